"""The words, tables and figures of the ERP flow report."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rtattn.core.arrays import FloatArray
from rtattn.core.montage import positions_2d
from rtattn.features.graph import GRAPH_FEATURES
from rtattn.reports import page
from rtattn.reports.figures import COLOURS, GREY, drawing, head_map, inline, label
from rtattn.reports.page import number
from rtattn.studies.erp_flow.features import FlowOptions, graph_names
from rtattn.studies.erp_flow.places import SIGNIFICANT, Association
from rtattn.studies.study import Study

Figures = dict[str, dict[str, Any]]
PANELS_ACROSS, MAPS_ACROSS, EDGES_DRAWN = 4, 7, 20


def headline(figures: dict[str, Figures], peaks: list[dict[str, Any]]) -> list[str]:
    lines = []
    for group, own in figures.items():
        better = [
            f"{name} (MAE {one['mae']:.3g} against {one['mean_mae']:.3g}, r {number(one['r'], 2)}"
            + (f", P = {one['p_value']:.3f})" if one["permutations"] else ")")
            for name, one in own.items()
            if one["beats_mean"]
        ]
        start = f"{group.capitalize()} ERPs beat predicting the mean for {len(better)} of {len(own)}, uncorrected"
        lines.append(f"{start}: {'; '.join(better)}." if better else f"{start}.")
    found = [
        f"{peak['scale']} at {peak['channel']}, {peak['time_ms']:g} ms ({peak['condition']})"
        for peak in peaks
        if peak["p"] < SIGNIFICANT
    ]
    nowhere = "At no electrode and time does the flow go with a scale, after correction."
    return [*lines, f"The flow goes with {'; '.join(found)}." if found else nowhere]


def _with_interval(figures: dict[str, Any], key: str) -> str:
    low, high = figures[f"{key}_interval"]
    return f"{number(figures[key], 2)} ({number(low, 2)} to {number(high, 2)})"


def accuracy(group: str, figures: Figures, names: Sequence[str], predictions: FloatArray, source: str) -> page.Section:
    """`predictions` is (3, recordings, names): true, predicted and the training mean."""
    rows = [
        (
            *(name, one["subjects"], _with_interval(one, "mae"), number(one["mean_mae"], 2)),
            *(_with_interval(one, "gain"), _with_interval(one, "r"), number(one.get("p_value", math.nan), 3)),
        )
        for name, one in figures.items()
    ]
    caption = (
        f"One subject left out, with 95% intervals that are not corrected for the number of rows. The scales are from "
        f"{source}. The gain is the mean's error less the model's. P needs --permutations."
    )
    table = page.Table(("scale or type", "subjects", "MAE", "MAE of the mean", "gain", "r", "P"), rows, caption)
    down = math.ceil(len(names) / PANELS_ACROSS)
    with drawing(1.9 * down + 0.3) as figure:
        for column, name in enumerate(names):
            axes = figure.add_subplot(down, PANELS_ACROSS, column + 1)
            true, predicted = predictions[:2, :, column]
            axes.plot(true, true, color=GREY, linewidth=0.8)
            axes.plot(true, predicted, ".", color=COLOURS[0])
            axes.set(title=label(name), xlabel="true", ylabel="" if column % PANELS_ACROSS else "predicted")
        image = inline(figure, "Each recording, predicted without its subject. A perfect model follows the line.")
    return page.Section(f"{group.capitalize()} ERPs", [table, image])


def places(study: Study[FlowOptions], found: dict[str, Association], peaks: list[dict[str, Any]]) -> page.Section:
    rows = [
        (one["scale"], one["condition"], one["channel"], f"{one['time_ms']:g}", f"{one['rho']:.2f}", f"{one['p']:.3f}")
        for one in peaks
    ]
    caption = (
        "Where most flow goes with each scale, by rank correlation. P is corrected for all places, times and scales."
    )
    table = page.Table(("scale", "condition", "electrode", "ms", "rho", "P"), rows, caption, text_columns=3)
    peak = max(peaks, key=lambda one: abs(one["rho"]))
    best, channels, times = found[peak["scale"]], study.features[0].extras["channels"], study.options.frame_times
    with drawing(1 + 0.14 * len(channels)) as figure:
        axes = figure.add_subplot()
        extent = (times[0], times[-1], len(channels) - 0.5, -0.5)
        shown = axes.imshow(best.rho[best.peak[0]].T, "RdBu_r", vmin=-1, vmax=1, extent=extent, aspect="auto")
        steps, marked = np.nonzero(best.p[best.peak[0]] < SIGNIFICANT)
        axes.plot((times[steps] + times[steps + 1]) / 2, marked, "o", color="white", markeredgecolor="black")
        axes.set_yticks(range(len(channels)), channels.tolist())
        axes.set(xlabel="ms", title=f"{label(peak['scale'])} and {label(peak['condition'])}")
        figure.colorbar(shown, label="rho")
        image = inline(figure, f"The strongest of these. Dots mark a corrected P below {SIGNIFICANT}.")
    return page.Section("Where and when", [table, image])


def _draw_graph(axes: Axes, channels: list[str], weights: FloatArray) -> None:
    head_map(axes, channels, np.zeros(len(channels)), (-1, 1))
    points = positions_2d(channels)
    for index in np.argsort(-weights, axis=None)[: min(EDGES_DRAWN, np.count_nonzero(weights))]:
        start, end = divmod(int(index), len(channels))
        width = 0.3 + 2 * weights[start, end] / weights.max()
        style = {"arrowstyle": "->", "color": COLOURS[0], "linewidth": width, "connectionstyle": "arc3,rad=0.15"}
        axes.annotate("", tuple(points[end]), tuple(points[start]), arrowprops=style)


def graphs(study: Study[FlowOptions]) -> page.Section:
    conditions, times = study.options.conditions, study.options.frame_times
    channels = study.features[0].extras["channels"].tolist()
    values = np.ma.masked_invalid([own.extras["values"] for own in study.features]).mean(axis=0).filled(np.nan)
    weights = np.mean([own.extras["graphs"] for own in study.features], axis=0)
    frames = np.unique(np.linspace(0, len(times) - 1, MAPS_ACROSS).round().astype(int))
    limit = float(np.nanmax(np.abs(values))) or 1.0
    with drawing(1.25 * len(conditions) + 0.3) as figure:
        grid = figure.subplots(len(conditions), len(frames), squeeze=False)
        for row, condition, own in zip(grid, conditions, values, strict=True):
            for axes, frame in zip(row, frames, strict=True):
                scale = head_map(axes, channels, own[:, frame], (-limit, limit))
                axes.set_title(f"{times[frame]:g} ms")
            row[0].text(-0.1, 0.5, label(condition, 11, 2), transform=row[0].transAxes, ha="right", va="center")
        figure.colorbar(scale, ax=grid, label="µV", shrink=0.6)
        maps = inline(figure, "Some frames of the cohort's mean ERP, against the average reference.")
    with drawing(2.6) as figure:
        row = figure.subplots(1, len(conditions), squeeze=False)[0]
        for axes, condition, own in zip(row, conditions, weights, strict=True):
            _draw_graph(axes, channels, own)
            axes.set_title(label(condition))
        arrows = inline(figure, f"The cohort's mean graph: up to {EDGES_DRAWN} edges, the stronger drawn wider.")
    columns = study.values[:, [study.names.index(name) for name in graph_names(conditions)]]
    cells = np.reshape([f"{own.mean():.2f} ({own.std():.2f})" for own in columns.T], (len(conditions), -1))
    rows = [(name.replace("_", " "), *own) for name, own in zip(GRAPH_FEATURES, cells.T.tolist(), strict=True)]
    table = page.Table(("feature", *conditions), rows, "Mean (SD) over recordings.")
    return page.Section("Maps and graphs", [maps, arrows, table])
