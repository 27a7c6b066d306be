"""Whether held-out predictions beat a constant, by a paired interval over subjects or blocks of time."""

from typing import Any

import numpy as np
from scipy import stats

from rtattn.core.arrays import AnyArray, FloatArray

# A gain below a tenth of a percentage point is no skill, however steady it is.
LEAST_GAIN = 0.001


def group_errors(predictions: FloatArray, targets: FloatArray, groups: AnyArray) -> FloatArray:
    """Mean absolute error of each group, (groups,)."""
    index = np.unique(groups, return_inverse=True)[1]
    return np.asarray(np.bincount(index, np.abs(predictions - targets)) / np.bincount(index))


def gain_interval(errors: FloatArray, constant: FloatArray, models: int) -> tuple[float, float]:
    """A paired t interval of the fall in error, which holds at 95% for all `models` at once (Bonferroni)."""
    gains = constant - errors
    reach = stats.t.ppf(1 - 0.025 / models, len(gains) - 1) * stats.sem(gains)
    return float(gains.mean() - reach), float(gains.mean() + reach)


def skill_of(errors: FloatArray, of_mean: FloatArray, of_median: FloatArray, models: int) -> dict[str, Any]:
    """From errors by group. On skewed labels the median beats the mean knowing nothing, so both must be beaten."""
    over_mean, over_median = (gain_interval(errors, constant, models) for constant in (of_mean, of_median))
    return {
        "error": round(float(errors.mean()), 4),
        "group_errors": errors.round(4).tolist(),
        "gain_over_mean": [round(bound, 4) for bound in over_mean],
        "gain_over_median": [round(bound, 4) for bound in over_median],
        "skill": min(over_mean[0], over_median[0]) > LEAST_GAIN,
    }
