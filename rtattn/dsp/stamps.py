"""Time stamps as devices send them: bunched, drifting, and now and then stepping back."""

from itertools import pairwise

import numpy as np

from rtattn.core.arrays import FloatArray
from rtattn.core.streams import STEP_BACK_SECONDS

_LIVE_CHUNK = 128


def breaks(times: FloatArray, gap_seconds: float) -> list[int]:
    """Indices of the samples that follow a gap or a clock reset."""
    if 0 < len(times) <= _LIVE_CHUNK:
        # Ruling them out in plain Python is quicker than NumPy, whose code has left the cache since the last chunk.
        stamps = times.tolist()
        if stamps[-1] - stamps[0] <= gap_seconds and stamps == sorted(stamps):
            return []
    steps = times[1:] - times[:-1]
    return [int(index) + 1 for index in np.flatnonzero((steps > gap_seconds) | (steps < -STEP_BACK_SECONDS))]


def smoothed(times: FloatArray, sfreq: float, gap_seconds: float) -> FloatArray:
    """A whole stream's stamps without their jitter. Gaps and slow drift stay."""
    result = np.empty(len(times))
    for start, stop in pairwise([0, *breaks(times, gap_seconds), len(times)]):
        index = np.arange(stop - start)
        lag = times[start:stop] - times[start] - index / sfreq
        total = np.concatenate([[0], np.cumsum(lag)])
        low, high = (index - round(2 * sfreq)).clip(0), (index + round(2 * sfreq) + 1).clip(max=len(index))
        result[start:stop] = times[start] + index / sfreq + (total[high] - total[low]) / (high - low)
    return result


def sample_at(time: float, times: FloatArray, sfreq: float) -> int:
    """Index of the sample taken at `time`, judged from the second of stamps around it."""
    near = int(np.abs(times - time).argmin())
    if not 0 < abs(times[near] - time) < 1:  # on a sample, or inside a gap
        return near
    reach = min(round(sfreq / 2), near, len(times) - 1 - near)
    # The median keeps stamps from beyond a gap out of it.
    around = times[near - reach : near + reach + 1] - np.arange(-reach, reach + 1) / sfreq
    return min(len(times) - 1, max(0, near - round(float(np.median(around) - time) * sfreq)))
