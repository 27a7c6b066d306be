"""Checks a stream's declared rate and unit against its first seconds."""

import numpy as np

from rtattn.core.arrays import FloatArray
from rtattn.core.units import MICROVOLTS_PER

USUAL_RATES = np.array([125, 128, 200, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048, 4000, 4096])
RATE_TOLERANCE = 0.08
PROBE_SAMPLES = 60_000
# RMS between 2 and 40 Hz on the median channel, in µV.
BELIEVABLE_UV = (0.3, 1500.0)
TYPICAL_UV = 20.0


def measured_rate(times: FloatArray) -> float:
    """Samples a second, from a line through the stamps; 0 if they do not advance."""
    if len(times) < 3:
        return 0.0
    period = np.polyfit(np.arange(len(times)), times - times[0], 1)[0]
    return float(1 / period) if period > 0 else 0.0


def usual_jitter(times: FloatArray) -> float:
    """The longest step that keeps recurring: the pause between a device's bursts, not a gap."""
    return float(np.sort(np.diff(times))[-3].clip(0, 1)) if len(times) > 3 else 0.0


def true_rate(times: FloatArray, declared: float) -> tuple[float, str]:
    """The sampling rate to use, and a note if it is in doubt or differs from the declared one."""
    measured = measured_rate(times)
    if declared and (not measured or abs(measured / declared - 1) <= RATE_TOLERANCE):
        return declared, ""
    nearest = float(USUAL_RATES[np.abs(USUAL_RATES - measured).argmin()])
    usual = abs(measured / nearest - 1) < 0.025
    rate = nearest if usual else round(measured, 0 if measured > 50 else 2)
    if not declared:
        return rate, f"It declares no rate, and its stamps give {rate:g} Hz."
    steps = np.diff(times)
    low, high = np.percentile(steps, [10, 90])
    # Samples that were dropped leave the others one declared period apart.
    on_declared_grid = np.mean(np.abs(steps * declared - 1) < 0.2) > 0.2
    if (usual or 0 < high < 1.2 * low) and not (on_declared_grid and measured < declared):
        return rate, f"It declares {declared:g} Hz and runs at {rate:g} Hz, which is used."
    return declared, (
        f"It declares {declared:g} Hz and began at {measured:.0f} samples a second. "
        "If the declared rate is wrong, pass --sfreq."
    )


def eeg_amplitude(samples: FloatArray, sfreq: float) -> float:
    """RMS of (channels, samples) without offset, drift and mains, on the median live channel; 0 if none is."""
    live = samples[(np.abs(samples) < 1e15).all(axis=1)]
    live = live[np.ptp(live, axis=1) > 0]
    if len(live) == 0 or samples.shape[1] < 16:
        return 0.0
    taper = np.hanning(samples.shape[1])
    spectrum = np.abs(np.fft.rfft((live - live.mean(axis=1, keepdims=True)) * taper)) ** 2
    freqs = np.fft.rfftfreq(len(taper), 1 / sfreq)
    power = 2 * spectrum[:, (freqs >= 2) & (freqs <= 40)].sum(axis=1) / (len(taper) * np.sum(taper**2))
    return float(np.sqrt(np.median(power)))


def true_unit(amplitude: float, declared: str | None) -> tuple[str, str]:
    """The unit that makes `amplitude` believable as EEG, and a note unless that is the declared one."""
    assumed = declared or "µV"
    if BELIEVABLE_UV[0] <= amplitude * MICROVOLTS_PER[assumed] <= BELIEVABLE_UV[1]:
        unit = assumed
    else:
        unit = min(MICROVOLTS_PER, key=lambda name: abs(np.log(amplitude * MICROVOLTS_PER[name] / TYPICAL_UV)))
    if unit == declared:
        return unit, ""
    claim = f"It declares {declared}" if declared else "It states no unit"
    return unit, f"{claim}, and its amplitude fits {unit}, which is used. If that is wrong, pass --unit."
