"""Brings stamps that are not on the LSL clock onto it."""

import time
from collections import deque

import numpy as np

from rtattn.core.arrays import FloatArray

FOREIGN_CLOCK_SECONDS = 120.0
_SAME_CLOCK_SECONDS = 2.0
_UNIX_MILLISECONDS = (1e11, 1e13)

# Streams that share a foreign clock must get the very same offset, or markers would move against the EEG.
_known_offsets: deque[float] = deque(maxlen=16)


def in_milliseconds(stamps: FloatArray, sfreq: float) -> bool:
    """Whether the stamps are Unix milliseconds, or advance a thousand times too fast for the rate."""
    if len(stamps) and _UNIX_MILLISECONDS[0] < stamps[0] < _UNIX_MILLISECONDS[1]:
        return True
    if len(stamps) < 8 or not 100 <= sfreq <= 5000:
        return False
    low, high = np.percentile(np.diff(stamps[:1000]) * sfreq, [25, 75])
    return bool(800 < low <= high < 1200)


def foreign_offset(stamp: float, now: float, same_machine: bool) -> tuple[float, str]:
    """What to add to a clock that read `stamp` at LSL time `now`, and a note; 0 for the LSL clock itself."""
    estimate = now - stamp
    if abs(estimate) <= FOREIGN_CLOCK_SECONDS:
        return 0.0, ""
    unix = now - time.time()
    # Another machine's wall clock may be seconds off this one's.
    is_unix = same_machine and abs(unix - estimate) < FOREIGN_CLOCK_SECONDS
    estimate = unix if is_unix else estimate
    known = [offset for offset in list(_known_offsets) if abs(offset - estimate) < _SAME_CLOCK_SECONDS]
    if not known:
        known.append(estimate)
        _known_offsets.append(known[0])
    if is_unix:
        return known[0], "Its stamps are Unix time, and are moved onto the LSL clock."
    return known[0], (
        f"Its stamps are {-estimate:+.0f} s from the LSL clock, and are moved by their arrival, "
        "which is less exact. Stamp it with local_clock()."
    )
