"""Peaks of an averaged ERP."""

from typing import NamedTuple

import numpy as np

from rtattn.core.arrays import FloatArray, IntArray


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


def peak_samples(waves: FloatArray, times_ms: FloatArray, component: Component) -> IntArray | None:
    """Where each of (channels, samples) has its largest local peak in the window, or else the window's extreme.

    None if the window lies outside the epoch.
    """
    inside = (times_ms >= component.start_ms) & (times_ms <= component.stop_ms)
    if not inside.any():
        return None
    signed = component.polarity * np.nan_to_num(waves)
    local = np.zeros(waves.shape, bool)
    local[:, 1:-1] = (signed[:, 1:-1] >= signed[:, :-2]) & (signed[:, 1:-1] >= signed[:, 2:]) & inside[1:-1]
    candidates = np.where(local.any(axis=1, keepdims=True), local, inside)
    return np.asarray(np.where(candidates, signed, -np.inf).argmax(axis=1))


def find_peak(wave: FloatArray, times_ms: FloatArray, component: Component) -> Peak | None:
    """The peak of one (samples,) wave in µV; None for a wave without epochs."""
    at = None if np.isnan(wave).any() else peak_samples(wave[None], times_ms, component)
    return None if at is None else Peak(float(times_ms[at[0]]), float(wave[at[0]]))


def find_peaks(wave: FloatArray, times_ms: FloatArray) -> dict[str, Peak]:
    """The COMPONENTS of a (samples,) wave in µV that lie inside its epoch."""
    found = {name: find_peak(wave, times_ms, component) for name, component in COMPONENTS.items()}
    return {name: peak for name, peak in found.items() if peak is not None}
