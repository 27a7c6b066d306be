"""Splits by subject, or for one person by blocks of time with a gap."""

from typing import NamedTuple

import numpy as np

from rtattn.core.arrays import AnyArray, BoolArray
from rtattn.core.errors import InputError
from rtattn.core.frame import WINDOW_SECONDS
from rtattn.training.runs import subject_folds
from rtattn.training.tasks.plan import Plan
from rtattn.training.tasks.windows import Windows

SUBJECT_FOLDS, TIME_FOLDS = 5, 10
MIN_TRAINING_WINDOWS = 8


class Fold(NamedTuple):
    """Masks over the windows. Those in a gap are in neither."""

    training: BoolArray
    held_out: BoolArray


class Split(NamedTuple):
    """`groups` gives each window's subject or block of time; errors are compared over these."""

    by: str
    groups: AnyArray
    folds: list[Fold]


def split_of(windows: Windows, plan: Plan) -> Split:
    subjects = np.array(windows.subjects)
    names = sorted(set(windows.subjects))
    if len(names) > 1:
        count = len(names) if plan.folds == "each" else plan.folds or SUBJECT_FOLDS
        masks = [np.isin(subjects, fold) for fold in subject_folds(names, count, plan.seed)]
        split = Split("subject", subjects, [Fold(~mask, mask) for mask in masks])
    else:
        split = _by_time(windows, plan.folds if isinstance(plan.folds, int) else TIME_FOLDS, plan.gap_seconds)
    if (fewest := min(fold.training.sum() for fold in split.folds)) < MIN_TRAINING_WINDOWS:
        raise InputError(f"One fold leaves only {fewest} windows to train on. Record for longer, or use more --folds.")
    return split


def _by_time(windows: Windows, count: int, gap_seconds: float) -> Split:
    """Each run or block is cut into `count` pieces, and fold n holds out piece n of each."""
    ends = np.array([row.frame.t for row in windows.rows])
    recordings = np.unique([row.recording for row in windows.rows], return_inverse=True)[1]
    stretches = np.array([row.stretch for row in windows.rows])
    groups = np.zeros(len(ends), int)
    for recording, stretch in set(zip(recordings, stretches, strict=True)):
        rows = np.flatnonzero((recordings == recording) & (stretches == stretch))
        groups[rows] = np.arange(len(rows)) * count // len(rows)
    folds = []
    for group in np.unique(groups):
        near = np.zeros(len(ends), bool)
        for row in np.flatnonzero(groups == group):
            near |= (recordings == recordings[row]) & (np.abs(ends - ends[row]) < WINDOW_SECONDS + gap_seconds)
        folds.append(Fold(~near, groups == group))
    return Split("time", groups, folds)
