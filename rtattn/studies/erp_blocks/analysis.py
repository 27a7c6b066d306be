"""Correct against wrong answers, and each feature against the attention level. A subject counts once."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy import stats

from rtattn.core.arrays import AnyArray, BoolArray, FloatArray
from rtattn.studies import evoked
from rtattn.studies.erp_blocks import report
from rtattn.studies.erp_blocks.features import ANSWERS, BLOCKS, CONDITIONS, MEASURES, NAMES, Options
from rtattn.studies.study import Findings, Study

# With fewer, two of a latency's few possible values can line up with the level and give P = 0.
FEWEST_FOR_A_CORRELATION = 5
PAPER_ALPHA = 0.01
Tests = list[dict[str, Any]]


def analyse(study: Study[Options]) -> Findings:
    options, groups = study.options, _groups(study)
    answers = [test for name, members in groups.items() for test in _answer_tests(study, name, members)]
    missing = float(np.isnan(study.values).mean())
    summary: dict[str, Any] = {"features": len(NAMES), "channel": options.channel, "missing": missing}
    summary |= {"answers": answers, "correlations": [], "electrodes": []}
    headline = [f"{len(NAMES)} features at {options.channel}; {missing:.0%} of their values are missing."]
    for name in groups:
        own = [test for test in answers if test["group"] == name]
        headline.append(_tally(f"Correct against wrong answers ({name})", own, options.alpha, options.alpha))
    tables = {"answers": evoked.as_table(answers), "epochs": evoked.as_table(_epochs(study))}
    if behaviour := _behaviour(study):
        tables["behaviour"] = evoked.as_table(behaviour)
    if study.target:
        correlations, electrodes = _level_tests(study)
        made = evoked.strongest_first(correlations)
        summary |= {
            "correlations": correlations,
            "electrodes": electrodes,
            "tests": len(made),
            "significant_raw": [test["feature"] for test in made if test["p"] < PAPER_ALPHA],
            "expected_by_chance": PAPER_ALPHA * len(made),
            "significant_fdr": [test["feature"] for test in made if test["p_fdr"] < options.alpha],
        }
        headline.append(_tally(f"Correlation with {study.target}", correlations, PAPER_ALPHA, options.alpha))
        tables |= {"correlations": evoked.as_table(correlations), "electrodes": evoked.as_table(electrodes)}
    else:
        headline.append("To correlate the features with an attention level, name its column with --target.")
    return Findings(summary, headline, report.sections(study, groups, summary), dict(tables))


def _groups(study: Study[Options]) -> dict[str, BoolArray]:
    """Which recordings each group holds: everyone, and those of the `groups` column or of a two-valued target."""
    table, groups = study.cohort.table, {"everyone": np.ones(len(study.features), bool)}
    if column := study.options.groups or study.target:
        texts = np.array([text.casefold() for text in table.texts(table.require(column))])[study.table_rows]
        names = sorted(set(texts.tolist()) - {""})
        if study.options.groups or len(names) == 2:
            groups |= {f"{column} {name}": texts == name for name in names}
    return groups


def _answer_tests(study: Study[Options], group: str, members: BoolArray) -> Tests:
    values = evoked.subject_means(study.values[members], study.subjects[members])
    tests = []
    for measure in MEASURES:
        correct, wrong = (values[:, NAMES.index(f"{measure}_{answer}_total")] for answer in ANSWERS)
        tests.append({"group": group, "feature": measure, **asdict(evoked.paired_test(correct, wrong))})
    return evoked.with_fdr(tests)


def _correlation(values: FloatArray, levels: FloatArray) -> dict[str, Any]:
    known = np.isfinite(values + levels)
    values, levels = values[known], levels[known]
    if len(values) < FEWEST_FOR_A_CORRELATION or not evoked.varies(values) or not evoked.varies(levels):
        return {"n": len(values), "r": math.nan, "p": math.nan}
    result = stats.pearsonr(values, levels)
    return {"n": len(values), "r": float(result.statistic), "p": float(result.pvalue)}


def _level_tests(study: Study[Options]) -> tuple[Tests, Tests]:
    """Of the 704 features, and of the P300's amplitude at every electrode."""
    of_recordings = study.levels()
    subjects, levels = study.subjects, evoked.subject_means(of_recordings, study.subjects)
    if any(len(np.unique(of_recordings[subjects == subject])) > 1 for subject in np.unique(subjects)):
        study.warn(f"{study.target} differs between one subject's recordings. Each subject counts once, by its means.")
    values = evoked.subject_means(study.values, subjects)
    tests = evoked.with_fdr(
        [{"feature": name, **_correlation(column, levels)} for name, column in zip(NAMES, values.T, strict=True)]
    )
    made = np.isfinite([test["p"] for test in tests])
    if study.permutations and made.any():
        rng = np.random.default_rng(study.seed)
        null = np.array([_least_p(values[:, made], _shuffled(levels, rng)) for _ in range(study.permutations)])
        for test, was_made in zip(tests, made, strict=True):
            beaten = np.sum(null <= test["p"] * (1 + 1e-9))
            test["p_permutation"] = (1 + beaten) / (1 + len(null)) if was_made else math.nan
    channels, p3 = evoked.by_electrode(study.features, "p3")
    p3 = evoked.subject_means(p3, subjects)
    electrodes = [
        {"answer": answer, "channel": channel, **_correlation(p3[:, row, column], levels)}
        for column, answer in enumerate(ANSWERS)
        for row, channel in enumerate(channels)
    ]
    return tests, evoked.with_fdr(electrodes)


def _shuffled(levels: FloatArray, rng: np.random.Generator) -> FloatArray:
    shuffled, known = levels.copy(), np.isfinite(levels)
    shuffled[known] = rng.permutation(levels[known])
    return shuffled


def _least_p(values: FloatArray, levels: FloatArray) -> float:
    """The smallest Pearson P among the columns of (subjects, features), each on the subjects that it has."""
    known = np.isfinite(values + levels[:, None])

    def centred(array: AnyArray) -> AnyArray:
        return np.nan_to_num(np.where(known, array, np.nan) - evoked.known_mean(np.where(known, array, np.nan)))

    x, y, freedom = centred(values), centred(levels[:, None]), known.sum(axis=0) - 2
    squared = (x * y).sum(axis=0) ** 2 / np.maximum((x * x).sum(axis=0) * (y * y).sum(axis=0), 1e-30)
    return float(stats.beta.sf(squared, 0.5, freedom / 2).min())


def _tally(name: str, tests: Tests, raw_alpha: float, alpha: float) -> str:
    if not (made := evoked.strongest_first(tests)):
        return f"{name}: too few subjects have values that vary, so no test was made."
    raw, kept = sum(test["p"] < raw_alpha for test in made), sum(test["p_fdr"] < alpha for test in made)
    line = f"{name}: {raw} of {len(made)} tests have P < {raw_alpha:g}, where chance gives {raw_alpha * len(made):.1f}"
    line += f"; {kept or 'none'} left at an FDR of {alpha:g}"
    return line + (f", led by {made[0]['feature']}." if kept else ".")


def _files(study: Study[Options]) -> list[str]:
    return [study.cohort.files[row].name for row in study.table_rows]


def _epochs(study: Study[Options]) -> Tests:
    return [
        {"file": file, "condition": condition, **dict(zip(BLOCKS, counts, strict=False))}
        for file, own in zip(_files(study), study.features, strict=True)
        for condition, counts in zip(CONDITIONS, own.extras["epochs"].tolist(), strict=True)
    ]


def _behaviour(study: Study[Options]) -> Tests:
    measures = [
        dict(zip(own.extras["behaviour_names"].tolist(), own.extras["behaviour"].tolist(), strict=True))
        for own in study.features
    ]
    names = max(measures, key=len)
    return [
        {"file": file, **{name: own.get(name, math.nan) for name in names}}
        for file, own in zip(_files(study), measures, strict=True)
        if own
    ]
