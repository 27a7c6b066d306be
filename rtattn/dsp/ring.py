"""A preallocated ring buffer."""

import numpy as np
from numpy.typing import DTypeLike

from rtattn.core.arrays import FloatArray


class Ring:
    """Keeps the newest `capacity` columns of a (rows, samples) stream, addressed by their running count."""

    def __init__(self, rows: int, capacity: int, dtype: DTypeLike = np.float64) -> None:
        self._store: FloatArray = np.zeros((rows, capacity), dtype)
        self.capacity = capacity
        self.count = 0

    @property
    def oldest(self) -> int:
        """Index of the oldest sample that is still held."""
        return max(0, self.count - self.capacity)

    def append(self, samples: FloatArray) -> None:
        length = samples.shape[1]
        if length > self.capacity:
            self.count += length - self.capacity
            samples, length = samples[:, -self.capacity :], self.capacity
        start = self.count % self.capacity
        room = self.capacity - start
        if length <= room:
            self._store[:, start : start + length] = samples
        else:
            self._store[:, start:] = samples[:, :room]
            self._store[:, : length - room] = samples[:, room:]
        self.count += length

    def read(self, start: int, stop: int) -> FloatArray:
        """Samples start..stop as (rows, stop - start). It may be a view: copy it to keep it."""
        if not self.oldest <= start <= stop <= self.count:
            raise IndexError(f"samples {start}..{stop} are outside {self.oldest}..{self.count}")
        first = start % self.capacity
        last = first + stop - start
        if last <= self.capacity:
            return self._store[:, first:last]
        return np.concatenate([self._store[:, first:], self._store[:, : last - self.capacity]], axis=1)

    def held(self) -> FloatArray:
        return self.read(self.oldest, self.count)
