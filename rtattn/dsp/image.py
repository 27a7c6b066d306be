"""Scalp images, after Bashivan et al. 2016 and Delvigne et al. 2020."""

from collections.abc import Sequence

import numpy as np

from rtattn.core.arrays import FloatArray
from rtattn.dsp.interpolation import interpolation_matrix

IMAGE_SIZE = 32


def pixel_positions(size: int = IMAGE_SIZE) -> FloatArray:
    """(size * size, 2), row by row from the nose. The grid is the same for every montage."""
    x, y = np.meshgrid(np.linspace(-1, 1, size), np.linspace(1, -1, size))
    return np.column_stack([x.ravel(), y.ravel()])


class ScalpImage:
    """Interpolates values at electrodes onto a square grid."""

    def __init__(self, channels: Sequence[str], size: int = IMAGE_SIZE) -> None:
        self._matrix = interpolation_matrix(channels, pixel_positions(size))
        self._size = size

    def __call__(self, values: FloatArray) -> FloatArray:
        """(..., channels) to (..., size, size)."""
        return (values @ self._matrix).reshape(*values.shape[:-1], self._size, self._size)
