"""Directed phase transfer entropy (Lobier et al. 2014; Hillebrand et al. 2016), in the bands of Ekhlasi et al. 2021.

Entry [i, j] is above 0.5 where channel i leads channel j, and [j, i] is 1 minus it. The diagonal is 0.5, and so is
a pair with no transfer either way.
"""

import math
from collections.abc import Iterable
from typing import Literal

import numpy as np

from rtattn.core.arrays import AnyArray, FloatArray, IntArray
from rtattn.core.bands import Band

DPTE_BANDS: dict[str, Band] = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}
WINDOW_SECONDS = 8.0
# The paper's rate. The estimate's bias depends on the number of samples, so every amplifier is brought to it.
PHASE_SFREQ = 128.0
# In bits. Less is what rounding leaves of four entropies that cancel.
NO_TRANSFER = 1e-10

Bins = Literal["hillebrand", "scott"] | int


def window_dpte(
    samples: FloatArray,
    sfreq: float,
    bands: Iterable[Band] = tuple(DPTE_BANDS.values()),
    bins: Bins = "hillebrand",
    delay: int | None = None,
) -> FloatArray:
    """From one finite window of EEG, (channels, samples), to (bands, channels, channels). It is not re-referenced."""
    return np.array([dpte(phases, bins, delay) for phases in band_phases(samples, sfreq, bands)])


def analytic_bands(samples: FloatArray, sfreq: float, bands: Iterable[Band]) -> AnyArray:
    """Each band's analytic signal at PHASE_SFREQ, (bands, channels, samples). One FFT filters and resamples."""
    length = samples.shape[1]
    # Without the line between its ends the window repeats without a step, which would ring in every band.
    level = samples - np.linspace(samples[:, 0], samples[:, -1], length, axis=1, dtype=float)
    spectrum = np.fft.rfft(level) * (2 / length)
    freqs, resampled = np.fft.rfftfreq(length, 1 / sfreq), round(length * PHASE_SFREQ / sfreq)
    kept = np.array([spectrum * ((freqs >= low) & (freqs < high)) for low, high in bands])
    return np.fft.ifft(kept, resampled, norm="forward")


def band_phases(samples: FloatArray, sfreq: float, bands: Iterable[Band]) -> FloatArray:
    """Phases in radians at PHASE_SFREQ, (bands, channels, samples)."""
    return np.angle(analytic_bands(samples, sfreq, bands) + 0.0)  # -0 becomes 0, so a flat channel has one phase


def dpte(phases: FloatArray, bins: Bins = "hillebrand", delay: int | None = None) -> FloatArray:
    """From (channels, samples) phases in -pi..pi to (channels, channels). `delay` is in samples."""
    transfer = phase_transfer_entropy(phases, bins, delay)
    both = transfer + transfer.T
    return np.divide(transfer, both, out=np.full_like(both, 0.5), where=both > 0)


def phase_transfer_entropy(phases: FloatArray, bins: Bins = "hillebrand", delay: int | None = None) -> FloatArray:
    """In bits, (source, target). The default delay is the mean interval between the phases' changes of sign."""
    channels, length = phases.shape
    if delay is None:
        delay = round(phases.size / max(1, int(np.count_nonzero(phases[:, 1:] * phases[:, :-1] < 0))))
    if not 0 < delay < length - 1:
        return np.zeros((channels, channels))
    states, count = _binned(phases, bins, delay)
    past, future, usable = states[:, :-delay], states[:, delay:], length - delay

    # An entropy is log n - sum(c log c) / n over a histogram's counts c, and the four log n cancel.
    logs = np.log2(np.maximum(np.arange(usable + 1), 1))
    weights = logs * np.arange(usable + 1)
    sources = past + count * np.arange(channels)[:, None]
    pairs, triples = np.empty((channels, channels)), np.empty((channels, channels))
    for target in range(channels):
        cells = sources[: target + 1] * count + past[target]
        counts = np.bincount(cells.ravel(), minlength=(target + 1) * count**2).reshape(target + 1, -1)
        pairs[target, : target + 1] = pairs[: target + 1, target] = weights.take(counts, mode="clip").sum(axis=1)
        # Few of a target's (future, past) states occur. Numbering only those keeps the histogram in the CPU's cache.
        steps = future[target] * count + past[target]
        cells = sources + ((np.cumsum(np.bincount(steps) > 0) - 1) * (channels * count))[steps]
        # It is still mostly empty, so sum log c over the samples, not c log c over the cells.
        counts = np.bincount(cells.ravel()).take(cells, mode="clip")  # "clip" only skips the check of bounds
        triples[:, target] = logs.take(counts, mode="clip").sum(axis=1)
    # With the target as its own source, the two sums are those of the target alone.
    gain = triples - pairs
    transfer = (gain - gain.diagonal()) / usable
    return np.where(transfer > NO_TRANSFER, transfer, 0.0)


def _binned(phases: FloatArray, bins: Bins, delay: int) -> tuple[IntArray, int]:
    """Each phase's bin, and the number of bins."""
    length = phases.shape[1]
    if bins == "scott":
        width = 3.49 * float(phases.std(axis=1, ddof=1).mean()) / length ** (1 / 3)
        count = math.ceil(2 * np.pi / width)
    else:
        count = round(math.exp(0.626 + 0.4 * math.log(length - delay - 1))) if bins == "hillebrand" else bins
        width = 2 * np.pi / count
    return np.minimum(((phases + np.pi) / width).astype(np.intp), count - 1), count
