"""What is predicted: columns of the table, or each recording's own scales as quotients."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rtattn.core.arrays import AnyArray, FloatArray
from rtattn.core.errors import InputError, listing
from rtattn.studies.erp_flow.features import FlowOptions
from rtattn.studies.study import Study
from rtattn.tasks.measures import IVA_SCALES, MODALITIES
from rtattn.tasks.norms import IVA_MEASURES, Norms, quotients_of, read_norms

MIN_SUBJECTS = 8


@dataclass(frozen=True)
class Scales:
    """`given` is (recordings, names), or with `modalities` the raw (recordings, IVA_MEASURES). Missing is NaN."""

    names: tuple[str, ...]
    source: str
    given: FloatArray
    modalities: tuple[str, ...] = ()
    norms: Norms | None = None

    def values(self, training: AnyArray | slice = slice(None)) -> FloatArray:
        """(recordings, names). Without a norm table, quotients are against the `training` recordings alone."""
        if not self.modalities:
            return self.given
        norms = self.norms or dict(zip(IVA_MEASURES, map(_norm, self.given[training].T), strict=True))
        people = [quotients_of(dict(zip(IVA_MEASURES, row, strict=True)), norms) for row in self.given.tolist()]
        keys = [[f"{modality}_{name}_quotient" for modality in self.modalities] for name in self.names]
        return np.array([[_known_mean([person[key] for key in own]) for own in keys] for person in people])

    def only(self, names: tuple[str, ...]) -> "Scales":
        given = self.given if self.modalities else self.given[:, [self.names.index(name) for name in names]]
        return replace(self, names=names, given=given)

    def shuffled(self, subjects: AnyArray, rng: np.random.Generator) -> "Scales":
        """Each subject takes the scales of another, all of them together."""
        members = [np.flatnonzero(subjects == subject) for subject in np.unique(subjects)]
        donors = np.empty(len(subjects), int)
        for rows, other in zip(members, rng.permutation(len(members)), strict=True):
            donors[rows] = np.resize(members[other], len(rows))
        return replace(self, given=self.given[donors])


def _norm(values: FloatArray) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    return (float(known.mean()), float(known.std(ddof=1))) if len(np.unique(known)) > 1 else (math.nan, 0.0)


def _known_mean(values: list[float]) -> float:
    known = [value for value in values if math.isfinite(value)]
    return sum(known) / len(known) if known else math.nan


def _offered(study: Study[FlowOptions]) -> Scales:
    if study.target:
        return Scales((study.target,), "the table", study.levels()[:, None])
    if columns := tuple(name for name in IVA_SCALES if study.cohort.table.find(name) is not None):
        return Scales(columns, "the table", np.column_stack([study.numbers(name) for name in columns]))
    raw = study.values[:, [study.names.index(name) for name in IVA_MEASURES]]
    if np.isnan(raw).all():
        raise InputError(
            "There is nothing to predict: no recording holds an IVA-style run with responses. "
            f"Add the columns {', '.join(IVA_SCALES)}, or name one with --target."
        )
    modalities = MODALITIES if study.options.modality == "both" else (study.options.modality,)
    if (path := study.settings.tasks.norms) is not None:
        source = f"the recordings, as quotients against {Path(path).name}"
        return Scales(IVA_SCALES, source, raw, modalities, read_norms(Path(path)))
    return Scales(IVA_SCALES, "the recordings, as quotients against the training subjects", raw, modalities)


def scales_of(study: Study[FlowOptions]) -> Scales:
    """A scale that too few subjects have, or that does not vary, is named and left out."""
    scales, usable = _offered(study), []
    for name, values in zip(scales.names, scales.values().T, strict=True):
        known = np.isfinite(values)
        if len(set(study.subjects[known])) >= MIN_SUBJECTS and np.ptp(values[known]) > 0:
            usable.append(name)
    rule = f"A scale must vary, and be known for at least {MIN_SUBJECTS} subjects."
    if not usable:
        raise InputError(f"No model can be fitted for {listing(scales.names)}. {rule} Add recordings.")
    if dropped := [name for name in scales.names if name not in usable]:
        study.warn(f"There is no model for {listing(dropped)}. {rule}")
    return scales.only(tuple(usable))
