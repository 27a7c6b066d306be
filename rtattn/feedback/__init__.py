"""Scores and band amplitudes to levels and rewards."""
