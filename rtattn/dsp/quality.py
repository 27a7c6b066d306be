"""Faults of single channels, found on the unfiltered signal."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from rtattn.core.arrays import BoolArray, FloatArray, IntArray
from rtattn.dsp.spectrum import SegmentSpectrum

IMPOSSIBLE_UV = 1e9
FLAT_UV = 0.3
RAILED_UV = 500.0
RAILED_SHARE = 0.2


class Fault(IntEnum):
    GOOD = 0
    FLAT = 1
    RAILED = 2
    NAN = 3
    NOISY = 4
    ARTEFACT = 5


class ChannelHealth:
    """Marks a faulty channel until `hold` samples after its last fault, when no window holds it any more."""

    def __init__(self, channels: int, hold: int) -> None:
        self._hold = hold
        self._faults = np.zeros(channels, np.intp)
        self._until = np.zeros(channels, np.int64)
        self._all_good_from = 0
        self._last: FloatArray = np.zeros((channels, 1))

    def repair(self, samples: FloatArray, start: int) -> FloatArray:
        """Replace NaN and impossible values by the channel's last real one, so that filters survive them."""
        if not np.abs(samples).max() < IMPOSSIBLE_UV:
            missing = ~(np.abs(samples) < IMPOSSIBLE_UV)
            columns = np.arange(1, samples.shape[1] + 1)
            self._mark(np.any(missing, axis=1), Fault.NAN, start + (missing * columns).max(axis=1))
            last_real = np.maximum.accumulate(~missing * columns, axis=1)
            samples = np.take_along_axis(np.hstack([self._last, samples]), last_real, axis=1)
        self._last = samples[:, -1:].copy()
        return samples

    def inspect(self, block: FloatArray, end: int) -> None:
        """Look for flat and railed channels in an unfiltered (channels, samples) block that ends at `end`."""
        high, low = block.max(axis=1, keepdims=True), block.min(axis=1, keepdims=True)
        flat = block.std(axis=1) < FLAT_UV
        clipped = ((block == high) | (block == low)).mean(axis=1) > RAILED_SHARE
        far_out = np.where(flat, np.abs(high[:, 0]), (high - low)[:, 0]) > RAILED_UV
        if flat.any() or clipped.any():
            # Repaired NaN look flat, and keep their own name.
            known = (self._faults == Fault.NAN) & (self._until > end + self._hold - block.shape[1])
            self._mark(flat & ~far_out & ~known, Fault.FLAT, end)
            self._mark((flat | clipped) & far_out & ~known, Fault.RAILED, end)

    def faults(self, end: int) -> IntArray | None:
        """Each channel's Fault for a window that ends at `end`, or None when all are good."""
        return None if end >= self._all_good_from else self._faults * (self._until > end)

    def _mark(self, channels: BoolArray, fault: Fault, end: int | IntArray) -> None:
        self._faults[channels] = fault
        self._until = np.where(channels, end + self._hold, self._until)
        self._all_good_from = int(self._until.max())


class MainsMeter:
    """Measures mains pick-up on the unfiltered signal."""

    def __init__(self, sfreq: float, mains: Sequence[float]) -> None:
        mains = mains or (50.0, 60.0)
        self._spectrum = SegmentSpectrum(sfreq, top_hz=max(mains) + 2)
        self._weights = self._spectrum.weights((hz - 1.5, hz + 1.5) for hz in mains)

    def __call__(self, second: FloatArray) -> FloatArray:
        """RMS in µV of the strongest mains frequency, (channels,), from one second of samples."""
        centred = (second - second.mean(axis=1, keepdims=True)).astype(np.float32)
        level: FloatArray = np.sqrt(self._spectrum.power(centred, self._weights).max(axis=0))
        return level
