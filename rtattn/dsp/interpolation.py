"""Values at electrodes to values elsewhere on the scalp, as one matrix."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator
from scipy.spatial import QhullError

from rtattn.core.arrays import BoolArray, FloatArray
from rtattn.core.montage import positions_2d

NEIGHBOURS = 3


def interpolation_matrix(channels: Sequence[str], targets: FloatArray) -> FloatArray:
    """(channels, targets): cubic between the electrodes, and the nearest electrode's value beyond them."""
    # Many electrodes share a circle, where the triangulation would depend on the channel order.
    order = np.argsort(channels)
    points = positions_2d(channels)[order]
    identity = np.eye(len(points))
    nearest = identity[np.linalg.norm(targets[:, None] - points, axis=2).argmin(axis=1)]
    try:
        cubic = CloughTocher2DInterpolator(points, identity)(targets)
    except (QhullError, ValueError):  # the electrodes lie on one line
        cubic = nearest
    matrix = np.empty((len(points), len(targets)), np.float32)
    matrix[order] = np.where(np.isnan(cubic), nearest, cubic).T
    return matrix


class NeighbourFill:
    """Replaces the values of channels that are left out by a weighted mean of their nearest neighbours."""

    def __init__(self, channels: Sequence[str]) -> None:
        points = positions_2d(channels)
        self._distances = np.linalg.norm(points[:, None] - points, axis=2).round(3)
        self._last: tuple[bytes, FloatArray] = (b"", np.empty(0))

    def __call__(self, values: FloatArray, usable: BoolArray) -> FloatArray:
        """Fill the columns of (rows, channels) `values` where `usable` is false."""
        if usable.all() or not usable.any():
            return values
        if self._last[0] != usable.tobytes():
            distances = self._distances[usable][:, ~usable]
            reach = np.sort(distances, axis=0)[min(NEIGHBOURS, len(distances)) - 1]
            weights = (distances <= reach) / distances**2
            self._last = usable.tobytes(), weights / weights.sum(axis=0)
        filled = values.copy()
        filled[:, ~usable] = values[:, usable] @ self._last[1]
        return filled
