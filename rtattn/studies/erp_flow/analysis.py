"""From the cohort's graphs to validated models, the places that matter, and the bundle."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rtattn.core.arrays import FloatArray
from rtattn.core.errors import listing
from rtattn.studies.confounds import check_confounds
from rtattn.studies.erp_flow import report
from rtattn.studies.erp_flow.bundle import write_bundle
from rtattn.studies.erp_flow.features import FlowOptions, graph_names
from rtattn.studies.erp_flow.places import SIGNIFICANT, Association, association
from rtattn.studies.erp_flow.regression import figures_of, held_out, outcome_names
from rtattn.studies.erp_flow.scales import Scales, scales_of
from rtattn.studies.study import Findings, Study
from rtattn.tasks.measures import IVA_SCALES

PLACE_COLUMNS = ("scale", "condition", "channel", "time_ms", "rho", "p")


def _inputs(study: Study[FlowOptions], group: str) -> FloatArray:
    return study.values[:, [study.names.index(name) for name in graph_names(study.options.groups[group])]]


def _validate(study: Study[FlowOptions], scales: Scales, group: str) -> FloatArray:
    """(rounds, 3, recordings, outcomes), as `held_out` gives them. All rounds but the first are permutations."""
    subjects, features, rng = study.subjects, _inputs(study, group), np.random.default_rng(study.seed)
    rounds = [scales, *(scales.shuffled(subjects, rng) for _ in range(study.permutations))]
    folds = [(number, subject) for number in range(len(rounds)) for subject in np.unique(subjects)]
    calls = [(features, rounds[number], subjects, study.options, subject) for number, subject in folds]
    results = np.empty((len(rounds), 3, len(subjects), len(outcome_names(scales))))
    for (number, subject), own in zip(folds, study.workers.map(held_out, calls, f"Validating {group}"), strict=True):
        results[number][:, subjects == subject] = own
    return results


def _warn_of_confounds(study: Study[FlowOptions], scales: Scales) -> None:
    """Every study checks the --target column. This is the same for the scales, corrected for their number."""
    extras = [own.extras for own in study.features]
    confounds = [dict(zip(own["confound_names"].tolist(), own["confounds"], strict=True)) for own in extras]
    for name, values in zip(scales.names, scales.values().T, strict=True):
        for check in check_confounds(confounds, values):
            if (p := check["p"] * len(scales.names)) < SIGNIFICANT:
                study.warn(
                    f"{check['name'].capitalize()} alone predicts {name} ({check['measure']} {check['value']:.2f}, "
                    f"P = {p:.2g}). A result may reflect how people were recorded."
                )


def _place(study: Study[FlowOptions], scale: str, found: Association, index: tuple[int, ...]) -> dict[str, Any]:
    (condition, step, channel), options = index, study.options
    where = options.conditions[condition], str(study.features[0].extras["channels"][channel])
    between_frames = float(options.frame_times[step : step + 2].mean())
    return dict(zip(PLACE_COLUMNS, (scale, *where, between_frames, found.rho[index], found.p[index]), strict=True))


def _prediction_rows(
    study: Study[FlowOptions], names: Sequence[str], predictions: dict[str, FloatArray]
) -> Iterator[tuple[object, ...]]:
    for group, own in predictions.items():
        for recording, row in enumerate(study.table_rows):
            for name, values in zip(names, own[:, recording].T.tolist(), strict=True):
                yield study.cohort.files[row].name, study.cohort.subjects[row], group, name, *values


def analyse(study: Study[FlowOptions]) -> Findings:
    options, scales = study.options, scales_of(study)
    names = outcome_names(scales)
    if not study.target:
        _warn_of_confounds(study, scales)
    predictions, figures = {}, {}
    for group in options.groups:
        rounds = _validate(study, scales, group)
        predictions[group] = rounds[0]
        figures[group] = {
            name: figures_of(own[0], list(own[1:]), study.subjects, study.seed)
            for name, own in zip(names, np.moveaxis(rounds, -1, 0), strict=True)
            if np.isfinite(own[:, 0]).any(axis=1).all()
        }

    flow = np.array([own.extras["flow"] for own in study.features])
    associations = {
        name: association(flow, values, study.subjects, len(scales.names), study.seed)
        for name, values in zip(scales.names, scales.values().T, strict=True)
    }
    peaks = [_place(study, name, found, found.peak) for name, found in associations.items()]
    places = [
        _place(study, name, found, tuple(index))
        for name, found in associations.items()
        for index in np.argwhere(found.p < SIGNIFICANT)
    ]

    headline, chosen, bundle = report.headline(figures, peaks), options.bundle_erps, None
    if scales.names == IVA_SCALES and tuple(figures[chosen]) == names:
        bundle = str(write_bundle(study, _inputs(study, chosen), scales, figures[chosen]))
        headline.append(f"The bundle for the live service is {bundle}, fitted on {chosen} ERPs.")
    else:
        headline.append(f"This run writes no bundle, which needs all seven scales. It has {listing(scales.names)}.")
    summary = {"scales_from": scales.source, "erps": figures, "peaks": peaks, "places": places, "bundle": bundle}
    sections = [
        *(report.accuracy(group, figures[group], names, predictions[group], scales.source) for group in figures),
        report.places(study, associations, peaks),
        report.graphs(study),
    ]
    header = ("file", "subject", "erps", "scale", "true", "predicted", "training_mean")
    tables: dict[str, tuple[Sequence[str], Sequence[Sequence[object]]]] = {
        "predictions": (header, list(_prediction_rows(study, names, predictions))),
        "places": (PLACE_COLUMNS, [list(place.values()) for place in places]),
    }
    return Findings(summary, headline, sections, tables)
