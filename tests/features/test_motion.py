import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rtattn import Chunk
from rtattn.features.motion import Motion


def motion_of(rate, position=0.0, yaw=0.0, pupil=None):
    times = np.arange(0, 6, 1 / rate)
    head = np.zeros((7, len(times)))
    head[0] = position(times) if position else 0
    angles = yaw(times) if yaw else 0 * times
    head[3:] = Rotation.from_euler("y", angles[:, None], degrees=True).as_quat(scalar_first=True, canonical=True).T
    motion = Motion()
    motion.append(Chunk("head", head, times))
    if pupil:
        motion.append(Chunk("gaze", np.array([0 * times, 0 * times, pupil(times), 0 * times]), times))
    return motion


@pytest.mark.parametrize("rate", [20, 72, 120, 600])
def test_accelerations_and_pupil_change_are_those_of_the_formulas_at_any_rate(rate):
    motion = motion_of(rate, lambda t: 0.5 * 0.02 * t**2, lambda t: 0.5 * 30 * t**2, lambda t: 3 + 0.1 * t)
    np.testing.assert_allclose(motion.features(5.5), [0.02, 0, 0, 0, 30, 0, 0.4], rtol=0.05, atol=1e-9)


def test_a_steady_turn_through_the_wrap_has_speed_and_no_acceleration():
    motion = motion_of(72, yaw=lambda t: 150 * t)
    assert motion.features(5.5)[4] < 0.01
    assert motion.head_speed(5.5) == pytest.approx(150)


def test_what_is_missing_is_nan_and_never_zero():
    assert np.isnan(motion_of(72).features(5.5)[6])
    assert np.isnan(motion_of(72, pupil=lambda t: 3 + 0 * t).features(9.0)).all()


def test_blinks_leave_no_trace_in_the_pupil_change():
    motion = motion_of(120, pupil=lambda t: np.where(abs(t - 5) < 0.2, np.nan, 3.0))
    assert motion.features(5.5)[6] == pytest.approx(0, abs=1e-9)
