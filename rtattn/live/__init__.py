"""The threads, watchdog and outputs of live subjects."""
