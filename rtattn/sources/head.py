"""Head trackers' channels to HEAD_CHANNELS."""

import numpy as np
from scipy.spatial.transform import Rotation

from rtattn.core.arrays import FloatArray
from rtattn.sources.columns import Columns
from rtattn.sources.header import Header

_OWNER = "(head|helmet|hmd)?"
_ROTATION = f"{_OWNER}(rot|rotation|quat|quaternion|q|orientation)"
_CELLS = [f"{row}{column}" for row in range(3) for column in range(3)]
_METRES_PER = {"mm": 1e-3, "millimeters": 1e-3, "cm": 1e-2, "centimeters": 1e-2}


class HeadConverter:
    """Takes quaternions in either order, Euler angles or a matrix. As quaternions, angles do not wrap."""

    def __init__(self, header: Header) -> None:
        self.notes: list[str] = []
        labels = header.labels
        if not any(labels) and len(labels) == 7:
            labels = ("x", "y", "z", "qx", "qy", "qz", "qw")
            self.notes.append("It has no labels, and is read as position and a quaternion with W last.")
        elif sum(kind.startswith(("Position", "Orientation")) for kind in header.types) >= 6:
            labels = header.types
        columns = Columns(labels)
        self._position = columns.first(f"{_OWNER}(pos|position)?|0", "xyz") or columns.first("", ["03", "13", "23"])
        self._scale = _METRES_PER.get(header.units[self._position[0]], 1.0) if self._position else 1.0
        self._quaternion = columns.first(_ROTATION, "wxyz")
        if not self._quaternion and (numbered := columns.first(_ROTATION, ["0|a", "1|b", "2|c", "3|d"])):
            self._quaternion = numbered
            self.notes.append("Its quaternion is read with W first.")
        self._matrix = columns.first("0?", _CELLS) or columns.first(
            f"{_OWNER}(rot)?m", [str(int(cell) + 11) for cell in _CELLS]
        )
        self._euler = columns.first(f"{_OWNER}(rot|orientation)?", ["yaw", "pitch", "roll"]) or columns.first(
            _ROTATION, ["y|h", "x|p", "z|r"]
        )
        self._degrees = not (self._euler and header.units[self._euler[0]].casefold().startswith("rad"))
        self._rotation = self._quaternion or self._matrix or self._euler
        self.usable = bool(self._rotation)
        if self.usable and self._rotation is self._euler and not header.units[self._euler[0]]:
            self.notes.append("Its angles are read as degrees, in Unity's order.")

    def __call__(self, values: FloatArray) -> FloatArray:
        """(samples, channels) to (7, samples), NaN where tracking was lost."""
        head = np.full((7, len(values)), np.nan)
        if self._position:
            head[:3] = values[:, self._position].T * self._scale
            head[np.isinf(head)] = np.nan
        rotation = values[:, self._rotation]
        tracked = np.all(np.isfinite(rotation), axis=1)
        if self._quaternion:
            length = np.linalg.norm(rotation, axis=1)
            head[3:] = rotation.T / np.where(tracked & (length > 0.1), length, np.nan)
        elif self._matrix:
            matrices = np.where(tracked[:, None], rotation, 0).reshape(-1, 3, 3)
            if (tracked := np.linalg.det(matrices) > 0.1).any():
                head[3:, tracked] = Rotation.from_matrix(matrices[tracked]).as_quat(scalar_first=True).T
        elif tracked.any():
            turned = Rotation.from_euler("YXZ", rotation[tracked], degrees=self._degrees)
            head[3:, tracked] = turned.as_quat(scalar_first=True).T
        return head
