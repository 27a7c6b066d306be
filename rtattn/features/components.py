"""Peaks of an averaged ERP."""

from typing import NamedTuple

import numpy as np

from rtattn.core.arrays import FloatArray


class Component(NamedTuple):
    polarity: int
    start_ms: float
    stop_ms: float


# The P300 window is that of Ghassemi et al. 2010, who give none for the others.
COMPONENTS = {
    "N1": Component(-1, 80, 190),
    "P200": Component(1, 150, 275),
    "N200": Component(-1, 200, 350),
    "P300": Component(1, 300, 650),
}


class Peak(NamedTuple):
    latency_ms: float
    amplitude_uv: float


def find_peak(wave: FloatArray, times_ms: FloatArray, component: Component) -> Peak | None:
    """The largest local peak in the component's window, or the window's extreme where there is none."""
    inside = (times_ms >= component.start_ms) & (times_ms <= component.stop_ms)
    if not inside.any() or np.isnan(wave).any():
        return None
    signed = component.polarity * wave
    local = np.zeros(len(wave), bool)
    local[1:-1] = (signed[1:-1] >= signed[:-2]) & (signed[1:-1] >= signed[2:])
    candidates = np.flatnonzero(inside & local if (inside & local).any() else inside)
    best = candidates[signed[candidates].argmax()]
    return Peak(float(times_ms[best]), float(wave[best]))


def find_peaks(wave: FloatArray, times_ms: FloatArray) -> dict[str, Peak]:
    """The COMPONENTS of a (samples,) wave in µV that lie inside its epoch."""
    found = {name: find_peak(wave, times_ms, component) for name, component in COMPONENTS.items()}
    return {name: peak for name, peak in found.items() if peak is not None}
