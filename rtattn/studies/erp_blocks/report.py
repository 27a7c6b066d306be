"""The figures and tables of erp-blocks."""

from typing import Any

import numpy as np

from rtattn.core.arrays import AnyArray, BoolArray
from rtattn.core.montage import scalp_label
from rtattn.reports import figures, page
from rtattn.studies import evoked
from rtattn.studies.erp_blocks.features import ANSWERS, BLOCK_COUNT, CONDITIONS, EPOCH_SECONDS, NAMES, Options
from rtattn.studies.study import Study

TIMES_MS = evoked.grid_ms(EPOCH_SECONDS)
LISTED, GROUPS_DRAWN = 15, 6


def sections(study: Study[Options], groups: dict[str, BoolArray], summary: dict[str, Any]) -> list[page.Section]:
    channels, waves = evoked.by_electrode(study.features, "waves")
    row = channels.index(scalp_label(study.options.channel) or "")
    grand = {
        name: evoked.known_mean(evoked.subject_means(waves[members], study.subjects[members]))
        for name, members in list(groups.items())[:GROUPS_DRAWN]
    }
    return [
        page.Section("Grand averages", [_grand_averages(grand, row, channels[row])]),
        page.Section("By block", [_blocks(grand["everyone"], channels, row, study.options)]),
        page.Section("Correct against wrong answers", [_answers(summary["answers"], name) for name in groups]),
        page.Section(f"Correlation with {study.target}", _correlations(study, summary, channels)),
    ]


def _grand_averages(grand: dict[str, AnyArray], row: int, channel: str) -> page.Image:
    with figures.drawing(2.8) as figure:
        panels = figure.subplots(1, len(grand), sharey=True, squeeze=False)[0]
        for axes, (name, waves) in zip(panels, grand.items(), strict=True):
            for condition, wave, colour in zip(CONDITIONS, waves[row, :, 0], figures.COLOURS, strict=False):
                axes.plot(TIMES_MS, wave, color=colour, label=condition)
            axes.axhline(0, color=figures.GREY, linewidth=0.6)
            axes.set(title=figures.label(name), xlabel="ms")
        panels[0].set_ylabel("µV")
        panels[-1].legend()
        return figures.inline(figure, f"At {channel}. CX is an X without a response, and WX an X with one.")


def _blocks(waves: AnyArray, channels: list[str], row: int, options: Options) -> page.Image:
    """`waves` is (channels, CONDITIONS, 7 blocks, grid)."""
    inside = (options.p3_ms[0] <= TIMES_MS) & (options.p3_ms[1] >= TIMES_MS)
    answers = waves[:, : len(ANSWERS), 1:]
    peaks = np.where(inside, np.nan_to_num(answers[row]), -np.inf).argmax(axis=-1)
    maps = np.take_along_axis(answers, peaks[None, ..., None], axis=-1)[..., 0]
    limit = float(np.abs(np.nan_to_num(maps)).max()) or 1.0
    with figures.drawing(4.8) as figure:
        panels = figure.subplots(1 + len(ANSWERS), BLOCK_COUNT)
        for block, (top, *heads) in enumerate(panels.T):
            top.sharey(panels[0, 0])
            top.set(title=f"block {block + 1}", xlabel="ms")
            top.tick_params(labelleft=block == 0)
            for index, (answer, head) in enumerate(zip(ANSWERS, heads, strict=True)):
                top.plot(TIMES_MS, answers[row, index, block], color=figures.COLOURS[index])
                scale = figures.head_map(head, channels, maps[:, index, block], (-limit, limit))
                known = np.isfinite(maps[row, index, block])
                when = f"{TIMES_MS[peaks[index, block]]:.0f} ms" if known else "no epochs"
                head.set_title(f"{answer}, {when}", color=figures.COLOURS[index])
        panels[0, 0].set_ylabel("µV")
        figure.colorbar(scale, ax=panels[1:], label="µV", shrink=0.7)
        return figures.inline(figure, f"Grand averages at {channels[row]}, and the scalp at each one's P300.")


def _answers(tests: list[dict[str, Any]], group: str) -> page.Table:
    rows = [
        (t["feature"], t["n"], page.number(t["difference"], 1), page.number(t["t"], 2), *_p_values(t))
        for t in tests
        if t["group"] == group
    ]
    caption = f"Paired t-tests ({group}). A is an amplitude in µV, and L a latency in ms."
    return page.Table(("feature", "subjects", "CX - WX", "t", "P", "FDR"), rows, caption, folded=group != "everyone")


def _p_values(test: dict[str, Any]) -> list[str]:
    return [evoked.p_text(test[key]) for key in ("p", "p_fdr", "p_permutation") if key in test]


def _correlations(study: Study[Options], summary: dict[str, Any], channels: list[str]) -> list[page.Part]:
    if not (best := evoked.strongest_first(summary["correlations"])[:LISTED]):
        return []
    header = ("feature", "subjects", "r", "P", "FDR", *["P by permutation"] * ("p_permutation" in best[0]))
    rows = [(test["feature"], test["n"], page.number(test["r"], 2), *_p_values(test)) for test in best]
    with figures.drawing(2.8) as figure:
        scatter, *heads = figure.subplots(1, 1 + len(ANSWERS))
        name = best[0]["feature"]
        points = (study.levels(), study.values[:, NAMES.index(name)])
        scatter.plot(*(evoked.subject_means(values, study.subjects) for values in points), "o", alpha=0.6)
        scatter.set(title=name, xlabel=figures.label(study.target), ylabel="µV" if name[0] == "A" else "ms")
        for answer, head in zip(ANSWERS, heads, strict=True):
            r = np.array([test["r"] for test in summary["electrodes"] if test["answer"] == answer])
            scale = figures.head_map(head, channels, r, (-1, 1))
            head.set_title(f"P300 amplitude, {answer}")
        figure.colorbar(scale, ax=heads, label="r", shrink=0.8)
        caption = "The strongest feature, whose r is inflated by being chosen, and the P300's r at every electrode."
        image = figures.inline(figure, caption)
    return [image, page.Table(header, rows, f"The {len(best)} smallest P values. correlations.csv has them all.")]
