"""Errors in worker threads, kept where status and /healthz can show them."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rtattn.core.errors import one_line

SHOWN_SECONDS = 60.0
MOST = 16

log = logging.getLogger("rtattn")


class Problems:
    """An error stays listed for a minute after it last happened."""

    def __init__(self) -> None:
        self._last_seen: dict[str, float] = {}

    @property
    def current(self) -> list[str]:
        since = time.monotonic() - SHOWN_SECONDS
        return [text for text, seen in list(self._last_seen.items()) if seen > since]

    def report(self, text: str, error: BaseException | None = None) -> None:
        if text not in self.current:
            log.error("%s", text, exc_info=error)
        self._last_seen = dict([*self._last_seen.items(), (text, time.monotonic())][-MOST:])

    @contextmanager
    def caught(self, doing: str) -> Iterator[None]:
        """Report any error of the block, and go on."""
        try:
            yield
        except Exception as error:
            self.report(f"{doing} failed: {type(error).__name__}: {one_line(error)[:200]}", error)
