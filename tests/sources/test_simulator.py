import numpy as np
from scipy import signal

from rtattn.core.montage import TEN_TWENTY
from rtattn.sources.simulator import Simulator


def at(level, seed=0):
    return Simulator(seed, attention=lambda times: np.full(len(times), level), blinks_per_minute=0).record(30)


def power(stream, channel, low, high):
    freqs, psd = signal.welch(stream.values[:, TEN_TWENTY.index(channel)], 250)
    return psd[(freqs >= low) & (freqs <= high)].mean()


def test_a_seed_fixes_every_stream():
    assert all(np.array_equal(a.values, b.values) for a, b in zip(at(0.5), at(0.5), strict=True))
    assert not np.array_equal(at(0.5)[0].values, at(0.5, seed=1)[0].values)


def test_the_hidden_state_drives_alpha_theta_and_the_pupil_over_a_falling_spectrum():
    (low, low_gaze, *_), (high, high_gaze, *_) = at(0.1), at(0.9)
    assert power(low, "O1", 8, 12) > 3 * power(high, "O1", 8, 12)
    assert power(high, "Fz", 4, 8) > 2 * power(low, "Fz", 4, 8)
    assert power(low, "T7", 1, 3) > 10 * power(low, "T7", 30, 40)
    assert high_gaze.values[:, 3].mean() > low_gaze.values[:, 3].mean() + 0.5


def test_blinks_show_in_the_frontal_eeg_when_the_eye_tracker_flags_them():
    eeg, gaze, _, markers = Simulator(blinks_per_minute=20).record(30)
    closed = np.interp(eeg.stamps, gaze.stamps, gaze.values[:, 4]) > 0.5
    assert eeg.values[closed, 0].mean() > 40
    assert set(markers.values[:, 0]) == {"target", "standard"}
