"""Artefacts to add to real EEG, from `start` seconds on."""

import numpy as np
from scipy import signal

from rtattn.core.montage import positions_2d
from tests.support.signals import with_samples


def with_jaw_tension(recording, start, rms=25.0):
    """20-120 Hz noise, at full strength over the jaw muscles and 30% of it elsewhere."""
    eeg = recording.eeg
    sections = signal.butter(4, (20, 120), "bandpass", fs=eeg.spec.sfreq, output="sos")
    noise = signal.sosfilt(sections, np.random.default_rng(0).normal(size=eeg.samples.shape))
    gain = np.array([[1.0 if name in ("F7", "F8", "T7", "T8") else 0.3] for name in eeg.spec.channels])
    return with_samples(recording, eeg.samples + rms * gain * noise / noise.std() * (eeg.times >= start))


def with_blinks(recording, start, every=4.0, seconds=0.3, peak=150.0, reach=0.45):
    """Full size at Fp1 and Fp2, fading towards the back over `reach` head radii."""
    eeg = recording.eeg
    phase = (eeg.times - start - 0.37) % every / seconds
    wave = np.where((phase < 1) & (eeg.times >= start), np.sin(np.pi * phase) ** 2, 0)
    gain = np.exp((positions_2d(eeg.spec.channels)[:, 1:] - positions_2d(["Fp1"])[0, 1]) / reach)
    return with_samples(recording, eeg.samples + peak * gain * wave)
