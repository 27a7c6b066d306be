"""Causal filters that keep their state between chunks."""

from collections.abc import Iterable

import numpy as np
from scipy import signal

from rtattn.core.arrays import FloatArray

NOTCH_QUALITY = 15.0


def design(sfreq: float, highpass: float = 0, lowpass: float = 0, mains: Iterable[float] = ()) -> FloatArray:
    """Second-order sections of a Butterworth band-pass and mains notches. 0 Hz leaves an edge open."""
    sections = [np.empty((0, 6))]
    if highpass:
        sections.append(signal.butter(2, highpass, "highpass", fs=sfreq, output="sos"))
    if 0 < lowpass < sfreq / 2:
        sections.append(signal.butter(4, lowpass, "lowpass", fs=sfreq, output="sos"))
    notches = [signal.iirnotch(hz, NOTCH_QUALITY, fs=sfreq) for hz in mains if hz < sfreq / 2]
    return np.vstack(sections + [np.concatenate(notch) for notch in notches])


class StreamFilter:
    """Applies second-order sections to consecutive chunks."""

    def __init__(self, sections: FloatArray) -> None:
        self._sections = sections
        self._state: FloatArray | None = None

    def reset(self) -> None:
        self._state = None

    def __call__(self, samples: FloatArray) -> FloatArray:
        """Filter a (channels, samples) chunk."""
        if samples.shape[1] == 0 or len(self._sections) == 0:
            return samples
        if self._state is None:
            # Start settled on the first sample, or an electrode's offset would ring for seconds.
            self._state = signal.sosfilt_zi(self._sections)[:, None, :] * samples[None, :, :1]
        filtered: FloatArray
        filtered, self._state = signal.sosfilt(self._sections, samples, zi=self._state)
        return filtered


def zero_phase(sections: FloatArray, samples: FloatArray) -> FloatArray:
    """Filter a whole (channels, samples) stretch forwards and backwards, which moves no peak."""
    if len(sections) == 0:
        return samples
    filtered: FloatArray = signal.sosfiltfilt(sections, samples, padlen=samples.shape[1] - 1)
    return filtered
