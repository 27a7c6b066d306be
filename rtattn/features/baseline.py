"""The personal baseline that scores are relative to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtattn.core.arrays import FloatArray
from rtattn.core.errors import InputError, listing

# The SD of a short baseline is unreliable, so it is pulled towards a usual value.
PRIOR_SD = 0.3
PRIOR_WINDOWS = 10
Z_LIMIT = 5.0
POWER_FLOOR = 1e-6


@dataclass(frozen=True)
class Baseline:
    """`mean` and `sd` of log band power, (features, channels), and `typical` artefact levels, (2, channels).

    A channel that gave no usable signal is NaN throughout.
    """

    channels: tuple[str, ...]
    mean: FloatArray
    sd: FloatArray
    typical: FloatArray

    @classmethod
    def of(cls, channels: tuple[str, ...], powers: FloatArray, typical: FloatArray) -> Self:
        """From (windows, features, channels) in µV², NaN where a channel was left out of a window."""
        logs = np.log(powers + POWER_FLOOR)
        counts = np.isfinite(logs).sum(axis=0)
        enough = counts >= max(1, len(powers) / 4)
        mean = np.where(enough, np.nansum(logs, axis=0) / counts.clip(1), np.nan)
        squares = np.nansum((logs - mean) ** 2, axis=0)
        sd = np.sqrt((squares + PRIOR_WINDOWS * PRIOR_SD**2) / (counts + PRIOR_WINDOWS))
        typical = np.where(enough[0], typical, np.nan)
        return cls(channels, mean.astype(np.float32), sd.astype(np.float32), typical)

    def relative(self, power: FloatArray) -> FloatArray:
        """(features, channels) in µV² to baseline SDs."""
        z: FloatArray = np.log(power + POWER_FLOOR)
        z -= self.mean
        z /= self.sd
        np.minimum(z, Z_LIMIT, out=z)
        np.maximum(z, -Z_LIMIT, out=z)
        return z

    def for_channels(self, channels: Sequence[str]) -> Self:
        """The same baseline in another order of channels, or for some of them."""
        if missing := [name for name in channels if name not in self.channels]:
            raise InputError(
                f"The baseline lacks {listing(missing)}. "
                "Use one from the same montage, or name the shared electrodes with --channels."
            )
        picks = [self.channels.index(name) for name in channels]
        mean, sd, typical = (values[:, picks] for values in (self.mean, self.sd, self.typical))
        return replace(self, channels=tuple(channels), mean=mean, sd=sd, typical=typical)

    def completed_by(self, later: "Baseline") -> Self:
        """Take the channels that this baseline lacks from a later one."""
        lacking = np.isnan(self.mean[0])
        return replace(
            self,
            mean=np.where(lacking, later.mean, self.mean),
            sd=np.where(lacking, later.sd, self.sd),
            typical=np.where(lacking, later.typical, self.typical),
        )
