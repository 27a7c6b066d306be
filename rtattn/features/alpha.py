"""Bands set from the individual alpha peak."""

import numpy as np

from rtattn.core.arrays import FloatArray
from rtattn.core.bands import FEATURE_BANDS, Band

USUAL_PEAK_HZ = 10.0
SEARCH_HZ = (7.0, 13.0)
MIN_PROMINENCE = 1.6


def alpha_peak(samples: FloatArray, sfreq: float) -> float | None:
    """The peak in Hz of (channels, samples) above its 1/f background; None where there is no clear one."""
    from scipy import signal

    if len(samples) == 0:
        return None
    freqs, psd = signal.welch(samples, sfreq, nperseg=round(2 * sfreq), nfft=round(8 * sfreq), average="median")
    spectrum = np.log(psd + 1e-12).mean(axis=0)
    flanks = ((freqs >= 3) & (freqs <= 6)) | ((freqs >= 15) & (freqs <= 25))
    inside = (freqs >= SEARCH_HZ[0]) & (freqs <= SEARCH_HZ[1])
    background = np.polyval(np.polyfit(np.log(freqs[flanks]), spectrum[flanks], 1), np.log(freqs[inside]))
    excess = spectrum[inside] - background
    best = int(excess.argmax())
    clear = 0 < best < len(excess) - 1 and excess[best] > np.log(MIN_PROMINENCE)
    return round(float(freqs[inside][best]), 2) if clear else None


def bands_for(peak: float | None) -> list[Band]:
    """FEATURE_BANDS, with every edge below 30 Hz moved as far as the peak is from 10 Hz."""
    shift = 0.0 if peak is None else peak - USUAL_PEAK_HZ
    return [(max(2.0, low + shift), high + shift if high < 30 else high) for low, high in FEATURE_BANDS.values()]
