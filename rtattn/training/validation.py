"""How well scores tell a subject's conditions apart."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from rtattn.core.arrays import FloatArray
from rtattn.training.runs import Run


def auc(lower: FloatArray, higher: FloatArray) -> float:
    """The chance that a window of `higher` scores above one of `lower`."""
    ranks = stats.rankdata(np.concatenate([higher, lower]))[: len(higher)]
    return float((ranks.mean() - (len(higher) + 1) / 2) / len(lower))


def figures_of(runs: Sequence[Run]) -> dict[str, Any]:
    """Within-subject AUC of the highest label against the lowest, with the baseline from each.

    AUC and errors are over valid windows. The interval is a 95% t interval over subjects.
    """
    scores: dict[tuple[str, float], dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        scores[run.subject, run.baseline_label][run.label] += [f.attention for f in run.frames if f.valid]
    by_baseline: dict[str, dict[str, float]] = {"rest": {}, "task": {}}
    for (subject, baseline), by_label in scores.items():
        low, high = min(by_label), max(by_label)
        if baseline in (low, high) and by_label[low] and by_label[high]:
            by_baseline["rest" if baseline == low else "task"][subject] = auc(
                np.array(by_label[low]), np.array(by_label[high])
            )
    pairs = np.array([(f.attention, run.target) for run in runs for f in run.frames if f.valid]).reshape(-1, 2)
    windows = sum(len(run.frames) for run in runs)
    return {
        **{f"baseline_from_{name}": _summary(aucs) for name, aucs in by_baseline.items()},
        "windows": windows,
        "valid_share": round(len(pairs) / max(1, windows), 4),
        "mean_absolute_error": round(float(np.abs(pairs[:, 0] - pairs[:, 1]).mean()), 4) if len(pairs) else None,
        "error_of_the_mean": round(float(np.abs(pairs[:, 1].mean() - pairs[:, 1]).mean()), 4) if len(pairs) else None,
    }


def _summary(aucs: dict[str, float]) -> dict[str, Any]:
    values = np.array(list(aucs.values()))
    if len(values) == 0:
        return {"auc": None, "interval": None, "subjects": {}}
    reach = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values) if len(values) > 1 else 1.0
    return {
        "auc": round(float(values.mean()), 4),
        "interval": [round(float(np.clip(values.mean() + sign * reach, 0, 1)), 4) for sign in (-1, 1)],
        "subjects": {subject: round(value, 4) for subject, value in sorted(aucs.items())},
    }


def auc_text(summary: dict[str, Any]) -> str:
    if summary["auc"] is None:
        return "no valid windows"
    return "{:.3f} ({:.2f}–{:.2f})".format(summary["auc"], *summary["interval"])
