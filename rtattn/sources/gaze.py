"""Eye trackers' channels to GAZE_CHANNELS."""

import numpy as np

from rtattn.core.arrays import FloatArray
from rtattn.sources.columns import Columns, mean_of_known
from rtattn.sources.header import Header

_EYE = "(l|r|left|right|[01])?"
_RAY = f"(gaze)?(ray)?(direction|direct|dir|normal){_EYE}|gaze[lr]"
_POINT = f"(normpos|gaze|gazepos|gazepoint|gazepor|screen|left|right)?{_EYE}"
_PUPIL = f"{_EYE}(pupil(diameter|size)?|diameter){_EYE}(3d|mm)?"
_STREAM_EYE = ("time", "ox", "oy", "oz", "dirx", "diry", "dirz", "pupill", "pupilr")
CLOSED_BELOW = 0.3


class GazeConverter:
    """Averages the two eyes. A ray becomes degrees right and up; screen positions stay as they are."""

    def __init__(self, header: Header) -> None:
        self.notes: list[str] = []
        labels = header.labels
        if not any(labels) and len(labels) in (2, len(_STREAM_EYE)):
            labels = ("x", "y") if len(labels) == 2 else _STREAM_EYE
            order = "x, y" if len(labels) == 2 else "time, origin, direction and two pupils"
            self.notes.append(f"It has no labels, and is read as {order}.")
        columns = Columns(labels)
        rays = [columns.all(f"({_RAY}){axis}") for axis in "xyz"]
        points = [columns.all(f"({_POINT}){axis}") for axis in "xy"]
        self._axes = rays if all(rays) else points if all(points) else []
        self._pupils = [i for i in columns.all(_PUPIL) if not header.units[i].startswith("pix")]
        self._blinks = columns.all(".*blink.*")
        self._openness = columns.all(".*openness.*")
        self._valid = columns.all("gazerayisvalid|confidence")
        self.usable = bool(self._axes or self._pupils)
        if self.usable and not self._pupils:
            self.notes.append("It has no pupil size in mm.")

    def __call__(self, values: FloatArray) -> FloatArray:
        """(samples, channels) to (4, samples)."""
        values = np.where(np.isfinite(values), values, np.nan)
        gaze = np.full((4, len(values)), np.nan)
        pupils = values[:, self._pupils]
        gaze[2] = mean_of_known(np.where(pupils > 0, pupils, np.nan))
        closed = (values[:, self._blinks] > 0.5).any(axis=1)
        if self._openness:
            closed |= (values[:, self._openness] < CLOSED_BELOW).all(axis=1)
        if self._pupils and not self._blinks:
            closed |= np.isnan(gaze[2])
        gaze[3] = closed
        axes = [mean_of_known(values[:, columns]) for columns in self._axes]
        if len(axes) == 3:
            x, y, z = axes
            axes = [np.degrees(np.arctan2(x, np.abs(z))), np.degrees(np.arctan2(y, np.hypot(x, z)))]
        if axes:
            gaze[:2] = np.where(closed | (values[:, self._valid] < 0.5).any(axis=1), np.nan, axes)
        return gaze
