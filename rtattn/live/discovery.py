"""Keeps a list of the LSL streams on the network."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from rtattn.live.problems import Problems
from rtattn.sources.header import Header
from rtattn.sources.lsl import full_header, pylsl

TICK_SECONDS = 0.1
FORGET_SECONDS = 4.0
# liblsl asks by multicast, and its known peers half a second later.
FIRST_WAVE_SECONDS = 1.0


@dataclass(frozen=True)
class Found:
    """A resolved stream. `info` is pylsl's handle, and `since` is when it first answered, by time.monotonic()."""

    info: Any
    header: Header
    since: float


def describe(infos: list[Any]) -> list[Found]:
    """Fetch descriptions side by side, so that a stream that hangs does not hold up the others."""
    if not infos:
        return []
    since = time.monotonic()
    with ThreadPoolExecutor(min(8, len(infos))) as pool:
        headers = list(pool.map(full_header, infos))
    return [Found(info, header, since) for info, header in zip(infos, headers, strict=True) if header]


class Discovery:
    """Calls `on_tick` from its own thread with the streams, and whether all have had time to answer."""

    def __init__(self, on_tick: Callable[[list[Found], bool], None]) -> None:
        self.streams: list[Found] = []
        self.problems = Problems()
        self._on_tick = on_tick
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="rtattn-discovery", daemon=True)

    def start(self) -> None:
        self._resolver = pylsl().ContinuousResolver(forget_after=FORGET_SECONDS)
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()
            del self._resolver

    def _run(self) -> None:
        started = time.monotonic()
        while not self._stop.wait(TICK_SECONDS):
            with self.problems.caught("Finding streams"):
                infos = {info.uid(): info for info in self._resolver.results()}
                known = [found for found in self.streams if infos.pop(found.header.uid, None) is not None]
                new = describe(list(infos.values()))
                self.streams = known + new
                self._on_tick(self.streams, not new and time.monotonic() - started > FIRST_WAVE_SECONDS)
