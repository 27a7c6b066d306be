"""A band's amplitude with a short, stated delay: the least-squares complex FIR of Smetanin et al. 2020."""

import numpy as np
from scipy.linalg import solve_toeplitz

from rtattn.core.arrays import FloatArray
from rtattn.core.bands import Band

TAP_SECONDS = 1.0
# Taps are taken from a signal that is low-passed at 45 Hz, so they need be no denser than this.
TAP_HZ = 125
_GRID = 4096
_CORNER_HZ = 6.0


class Envelope:
    """Estimates what a zero-phase filter would have shown `delay` seconds ago."""

    def __init__(self, band: Band, sfreq: float, delay: float) -> None:
        self._stride = max(1, int(sfreq // TAP_HZ))
        rate = sfreq / self._stride
        count = int(TAP_SECONDS * rate)
        self.length = (count - 1) * self._stride + 1
        freqs = np.fft.fftfreq(_GRID, 1 / rate)
        ideal = 2 * np.exp(-2j * np.pi * freqs * delay) * ((freqs >= band[0]) & (freqs <= band[1]))
        # Errors are weighted by EEG's falling spectrum, so that slow waves do not leak in.
        weight = 1 / (_CORNER_HZ**2 + freqs**2)
        taps = solve_toeplitz(np.fft.ifft(weight)[:count].real, np.fft.ifft(weight * ideal)[:count])
        self._taps = np.column_stack([taps.real, taps.imag])[::-1].astype(np.float32)

    def __call__(self, samples: FloatArray) -> float:
        """Amplitude in µV, as RMS over the channels, from the last `length` samples of (channels, samples)."""
        parts = samples[:, -self.length :: self._stride] @ self._taps
        return float(np.sqrt(np.vdot(parts, parts) / len(parts)))
