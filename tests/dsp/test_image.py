import mne
import numpy as np
import pytest
from scipy.interpolate import griddata

from rtattn.core.montage import TEN_TWENTY, positions_2d
from rtattn.dsp.image import ScalpImage, pixel_positions
from rtattn.dsp.interpolation import NeighbourFill
from tests.support.signals import EIGHT


@pytest.mark.parametrize("channels", [TEN_TWENTY, EIGHT, ("TP9", "AF7", "AF8", "TP10")])
def test_the_image_is_griddatas_cubic_interpolation(channels):
    channels = sorted(channels)
    values = np.random.default_rng(1).uniform(1, 50, (3, len(channels)))
    expected = griddata(positions_2d(channels), values.T, pixel_positions(), "cubic").T.reshape(3, 32, 32)
    image, inside = ScalpImage(channels)(values), np.isfinite(expected)
    assert inside.mean() > 0.2
    np.testing.assert_allclose(image[inside], expected[inside], atol=1e-3)
    assert np.isin(image[~inside], values).all()


def test_the_nose_is_up_and_the_left_ear_left():
    image = ScalpImage(TEN_TWENTY)(np.array([float(name == "F3") for name in TEN_TWENTY]))
    row, column = np.unravel_index(image.argmax(), image.shape)
    assert (row < 13, column < 13) == (True, True)


def test_electrodes_on_one_line_still_give_an_image():
    assert set(ScalpImage(["Fz", "Cz", "Pz", "Oz"])(np.arange(4.0)).ravel()) == {0, 1, 2, 3}


def test_the_projection_keeps_mnes_distance_from_the_vertex():
    xyz = mne.channels.make_standard_montage("spherical_1005", head_size=1).get_positions()["ch_pos"]
    angles = [np.arccos(xyz[name][2] / np.linalg.norm(xyz[name])) for name in TEN_TWENTY]
    np.testing.assert_allclose(np.linalg.norm(positions_2d(TEN_TWENTY), axis=1) * np.pi / 2, angles, atol=1e-3)


def test_a_channel_that_is_left_out_takes_its_neighbours_values():
    usable = np.array([name != "O1" for name in TEN_TWENTY])
    values = np.array([[np.nan if name == "O1" else 7.0 if name[0] in "OP" else 0.0 for name in TEN_TWENTY]])
    assert NeighbourFill(TEN_TWENTY)(values, usable)[0, ~usable] == pytest.approx(7)
