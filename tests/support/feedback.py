"""Protocols and envelopes on whole recordings."""

import numpy as np
from scipy import signal

from rtattn import Pipeline, Settings
from rtattn.dsp.envelope import Envelope
from rtattn.dsp.filters import StreamFilter, design
from rtattn.feedback.engine import FeedbackEngine


def feedback_of(recording, protocol, hop=0.05, yoke=None):
    pipeline = Pipeline(recording.eeg.spec, Settings().updated(signal={"hop": hop}))
    pipeline.give_feedback(FeedbackEngine(protocol, hop, yoke))
    return [frame.feedback for frame in pipeline.run(recording)]


def reward_rate(feedback):
    return np.mean([one.reward for one in feedback if one.block == "training" and not one.reason])


def envelope_correlation(samples, sfreq, band, delay):
    """Of the live envelope of one channel with SciPy's zero-phase one of `delay` seconds earlier."""
    clean = StreamFilter(design(sfreq, 1, 45, (50, 60)))(samples[None])
    narrow = signal.sosfiltfilt(signal.butter(4, band, "bandpass", fs=sfreq, output="sos"), samples)
    ends, envelope = (
        np.arange(round(3 * sfreq), len(samples) - round(3 * sfreq), round(sfreq / 20)),
        Envelope(band, sfreq, delay),
    )
    live = [envelope(clean[:, :end]) for end in ends]
    return np.corrcoef(live, np.abs(signal.hilbert(narrow))[ends - 1 - round(delay * sfreq)])[0, 1]
