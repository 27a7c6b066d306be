"""Things other than the brain that may tell the groups apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal, stats

from rtattn.core.arrays import FloatArray
from rtattn.core.recording import Recording

SIGNIFICANT = 0.05


def confounds_of(recording: Recording) -> dict[str, float]:
    eeg = recording.eeg
    second = min(round(eeg.spec.sfreq), len(eeg.times))
    freqs, psd = signal.welch(np.nan_to_num(eeg.samples), eeg.spec.sfreq, nperseg=second)
    mains = max(np.log10(psd[:, np.abs(freqs - hz) <= 1].sum(axis=1) + 1e-12).mean() for hz in (50, 60))
    return {"mains power": float(mains), "recording length": len(eeg.times) / eeg.spec.sfreq}


def check_confounds(confounds: Sequence[dict[str, float]], target: FloatArray) -> list[dict[str, Any]]:
    """How well each alone predicts the target: by AUC for two groups, else by Spearman's rho."""
    checks, known = [], np.isfinite(target)
    for name in confounds[0]:
        values, outcome = np.array([one[name] for one in confounds])[known], target[known]
        if len(outcome) < 4 or np.ptp(values) == 0 or np.ptp(outcome) == 0:
            continue
        if len(np.unique(outcome)) == 2:
            high = outcome == outcome.max()
            wins, p = stats.mannwhitneyu(values[high], values[~high])
            share = wins / (high.sum() * (~high).sum())
            measure, size = "AUC", max(share, 1 - share)
        else:
            measure, (size, p) = "rho", stats.spearmanr(values, outcome)
        checks.append(
            {"name": name, "measure": measure, "value": float(size), "p": float(p), "warning": bool(p < SIGNIFICANT)}
        )
    return checks


def confound_warning(check: dict[str, Any]) -> str:
    return (
        f"{check['name'].capitalize()} alone predicts the target ({check['measure']} {check['value']:.2f}, "
        f"P = {check['p']:.2g}). The groups were not recorded alike, and a result may reflect that."
    )
