"""The learning curve over several recordings."""

import math
from collections.abc import Sequence

import numpy as np

from rtattn.core.bands import BANDS
from rtattn.reports.analysis import Analysis
from rtattn.reports.figures import COLOURS, GREY, drawing, inline, label
from rtattn.reports.page import Image, Part, Table, Text, number, percent
from rtattn.reports.sections.tasks import MEASURES

TASK_MEASURES = ("hit_rt", "d_prime", "score", "auditory_speed", "visual_speed")
Series = dict[str, list[float]]


def learning(analyses: Sequence[Analysis]) -> list[Part]:
    during = [_summary(one, "training") or one.summary() for one in analyses]
    at_rest = [_summary(one, "baseline") for one in analyses]

    def column(values: Sequence[dict[str, float]], name: str, factor: float = 1) -> list[float]:
        return [factor * one.get(name, math.nan) for one in values]

    panels: dict[str, Series] = {"Mean attention": {"": column(during, "attention_mean")}}
    for name in dict.fromkeys(one.trained_name for one in analyses if one.trained_name):
        own = np.where([one.trained_name == name for one in analyses], 1, np.nan)
        both = {"training": during, "baseline": at_rest}
        panels[f"Trained: {name}"] = {key: list(own * column(values, "trained")) for key, values in both.items()}
    panels["Band power (µV²)"] = {name: column(during, name) for name in BANDS}
    panels["Time rewarded (%)"] = {"": column(during, "reward_share", 100)}
    panels["Valid windows (%)"] = {"": column(during, "valid_share", 100)}
    for task in dict.fromkeys(run[0].task for one in analyses for run in one.runs):
        longest = [_longest_run(one, task) for one in analyses]
        for name in TASK_MEASURES:
            title = MEASURES[name][0] if name in MEASURES else f"{name.replace('_', ' ').capitalize()} (ms)"
            panels[f"{task}: {title}"] = {"": column(longest, name)}
    panels = {title: series for title, series in panels.items() if np.isfinite(list(series.values())).any()}

    rows = [
        [f"{index}. {one.file.name}", one.subject, percent(values.get("valid_share", math.nan))]
        + [number(values.get(name, math.nan), 2) for name in ("attention_mean", *BANDS, "trained")]
        + [percent(values.get("reward_share", math.nan))]
        for index, (one, values) in enumerate(zip(analyses, during, strict=True), 1)
    ]
    header = ["Recording", "Subject", "Valid", "Attention", *map(str.title, BANDS), "Trained", "Rewarded"]
    shared = analyses[0].choices.baseline_name
    relative = f"the baseline of {shared}" if shared else "each session's own baseline, so it hides lasting change"
    text = (
        f"The score is relative to {relative}. An adaptive threshold holds the reward rate, whatever is learnt. "
        "So judge learning by the trained band or the band powers, which are absolute, and by the task measures. "
        "Power also moves with electrode placement and contact, and a change alone shows no effect of training."
    )
    return [
        Text(text),
        *(Text(warning, "warning") for warning in _differences(analyses)),
        *([_curves(panels, len(analyses))] if panels else []),
        Table(header, rows, text_columns=2),
    ]


def _summary(one: Analysis, kind: str) -> dict[str, float]:
    """Over all blocks of one kind; empty if there is none."""
    blocks = [block for block in one.blocks if block.kind == kind]
    if not blocks or one.windows is None:
        return {}
    return one.summary() | one.windows.summary(np.any([block.holds(one.windows.times) for block in blocks], axis=0))


def _longest_run(one: Analysis, task: str) -> dict[str, float]:
    own = [measures for run, measures in zip(one.runs, one.measures, strict=True) if run[0].task == task]
    return max(own, key=lambda measures: measures["trials"], default={})


def _differences(analyses: Sequence[Analysis]) -> list[str]:
    kinds: dict[str, set[object]] = {
        "electrodes": {frozenset(e.name for e in one.windows.electrodes) for one in analyses if one.windows},
        "models": {one.model.sha256 for one in analyses if one.model},
        "protocols": {one.protocols[0].model_dump_json() for one in analyses if one.protocols},
    }
    found = [f"The {name} differ between recordings, so compare with care." for name, k in kinds.items() if len(k) > 1]
    if not all(one.subject for one in analyses):
        found.append("Not every recording names its subject. Check that they are of one person.")
    return found


def _curves(panels: dict[str, Series], count: int) -> Image:
    rows, places = math.ceil(len(panels) / 3), range(1, count + 1)
    with drawing(2.4 * rows) as figure:
        figure.set_layout_engine("constrained", hspace=0.1)
        for index, (title, series) in enumerate(panels.items(), 1):
            axes = figure.add_subplot(rows, min(3, len(panels)), index)
            for (name, values), colour in zip(series.items(), COLOURS[2 * (len(series) == 3) :], strict=False):
                axes.plot(places, values, "o-", color=colour, markersize=4, label=name, clip_on=False)
            if len(series) > 1:
                axes.legend(fontsize=8, ncols=3, loc="upper center", columnspacing=0.8, handlelength=1.2)
            shown = list(series.values())
            top = (
                1 if title == "Mean attention" else 100 if "%" in title else 1.35 * np.nanmax([*np.ravel(shown), 1e-3])
            )
            if title == "Mean attention":
                axes.axhline(0.5, color=GREY, linewidth=0.7, linestyle="--")
            axes.set(title=label(title, 34, 2), xlabel="Recording", xticks=places[:: math.ceil(count / 10)])
            axes.set(xlim=(0.6, count + 0.4), ylim=(min(0, 1.2 * np.nanmin(shown)), top))
        caption = "The recordings in the order given. Where a protocol ran, values are of its training blocks."
        return inline(figure, f"{caption} Task measures are of each recording's longest run.")
