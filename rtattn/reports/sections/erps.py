"""ERPs by condition, their peaks, and head maps at the P300."""

import numpy as np

from rtattn.core.arrays import FloatArray
from rtattn.core.montage import scalp_label
from rtattn.features.components import COMPONENTS
from rtattn.features.erp import Erp
from rtattn.reports.analysis import Analysis
from rtattn.reports.evoked import OTHER_EVENTS, ErpSet
from rtattn.reports.figures import COLOURS, GREY, drawing, head_map, inline, label
from rtattn.reports.page import MISSING, Image, Part, Table, Text, number

MAPS_IN_A_ROW = 7
FEW_EPOCHS = 20


def averages(one: Analysis) -> list[Part]:
    parts: list[Part] = []
    for own in one.erps:
        site = scalp_label(one.choices.channel or "") or own.electrodes_near("Pz")[0]
        commonest = sorted(own.whole, key=lambda name: -own.whole[name].events)
        drawn = sorted(commonest[: len(COLOURS)])
        parts.append(Text("Markers outside tasks" if own.name == OTHER_EVENTS else own.name.capitalize(), "heading"))
        if any(own.whole[name].counts.any() for name in drawn):
            parts += [_waves(own, drawn, site), _peaks(own, site), *_maps(own, drawn, site)]
        else:
            parts += [Text("Every epoch was rejected, so there is no average.", "warning"), _peaks(own, site)]
        if len(drawn) < len(commonest):
            parts.append(Text(f"The figures show the {len(drawn)} commonest of {len(commonest)} conditions.", "aside"))
        if any(0 < _epochs(erp, site) < FEW_EPOCHS for erp in own.whole.values()):
            parts.append(Text(f"Some averages hold under {FEW_EPOCHS} epochs, and their peaks may be noise.", "aside"))
    return parts


def _epochs(erp: Erp, site: str) -> int:
    return int(erp.counts[erp.channels.index(site)])


def _waves(own: ErpSet, drawn: list[str], site: str) -> Image:
    sites = list(dict.fromkeys([site, *(own.electrodes_near(other)[0] for other in ("Pz", "Cz", "Fz"))]))[:3]
    with drawing(2.9) as figure:
        panels = figure.subplots(1, len(sites), sharey=True, squeeze=False)[0]
        for axes, name in zip(panels, sites, strict=True):
            for condition, colour in zip(drawn, COLOURS, strict=False):
                erp = own.whole[condition]
                axes.plot(erp.times_ms, erp.average[erp.channels.index(name)], color=colour)
            axes.axvspan(COMPONENTS["P300"].start_ms, COMPONENTS["P300"].stop_ms, color="#eef2f6", zorder=0)
            axes.axhline(0, color=GREY, linewidth=0.6)
            axes.axvline(0, color=GREY, linewidth=0.6)
            axes.set(title=name, xlabel="Time (ms)", xlim=erp.times_ms[[0, -1]])
        panels[0].set_ylabel("µV")
        names = [f"{label(name)} (n = {_epochs(own.whole[name], site)})" for name in drawn]
        columns = 4 if max(map(len, names)) <= 28 else 2
        figure.legend(panels[0].lines[: len(drawn)], names, loc="outside lower center", ncols=columns)
        return inline(figure, f"Averages by condition, positive up. The P300 window is shaded; n is at {site}.")


def _peaks(own: ErpSet, site: str) -> Table:
    rows = []
    for condition, erp in sorted(own.whole.items()):
        peaks = [erp.components(site).get(name) for name in COMPONENTS]
        cells = [f"{number(peak[1], 1)} µV, {peak[0]:.0f} ms" if peak else MISSING for peak in peaks]
        rows.append([condition, _epochs(erp, site), erp.events - _epochs(erp, site), *cells])
    return Table(["Condition", "Epochs", "Rejected", *COMPONENTS], rows, f"Peaks at {site}")


def _at_p300(erp: Erp | None, site: str) -> tuple[FloatArray, str] | None:
    """Each electrode's µV at the moment of the P300 at `site`, and a line that describes it."""
    if erp is None or (peak := erp.components(site).get("P300")) is None:
        return None
    values = erp.average[:, np.abs(erp.times_ms - peak.latency_ms).argmin()]
    return values, f"{peak.latency_ms:.0f} ms, n = {_epochs(erp, site)}"


def _maps(own: ErpSet, drawn: list[str], site: str) -> list[Image]:
    blocks = {f"Block {block}": erps for block, erps in sorted(own.by_block.items())} if len(own.by_block) > 1 else {}
    groups = {"All": own.whole} | blocks
    maps = {(title, name): _at_p300(erps.get(name), site) for title, erps in groups.items() for name in drawn}
    if not (known := [found[0] for found in maps.values() if found]):
        return []
    # One noisy average of few epochs must not wash out all the others.
    whole = [found[0] for (title, _), found in maps.items() if found and title == "All"]
    limit = max(0.1, min(float(np.nanpercentile(np.abs(known), 98)), 1.5 * float(np.nanmax(np.abs(whole)))))
    channels, titles, images = own.whole[drawn[0]].channels, list(groups), []
    for first in range(0, len(titles), MAPS_IN_A_ROW):
        columns = titles[first : first + MAPS_IN_A_ROW]
        grid = [[(title, name) for title in columns] for name in drawn] if blocks else [[("All", n) for n in drawn]]
        with drawing(1.3 * len(grid) + 0.5, min(9.0, 1.25 * len(grid[0]) + 1.6)) as figure:
            panels = figure.subplots(len(grid), len(grid[0]), squeeze=False)
            for (row, column), axes in np.ndenumerate(panels):
                title, name = grid[row][column]
                values, text = maps[title, name] or (np.full(len(channels), np.nan), "no epochs")
                scale = head_map(axes, channels, values, (-limit, limit))
                axes.text(0.5, -0.02, text, transform=axes.transAxes, ha="center", va="top", size=7.5)
                if row == 0:
                    axes.set_title(title if blocks else label(name, 14, 2))
                if blocks and column == 0:
                    axes.text(-0.08, 0.5, label(name, 11, 3), transform=axes.transAxes, ha="right", va="center")
            figure.colorbar(scale, ax=panels, label="µV", shrink=min(0.8, 1.6 / len(grid)), extend="both", aspect=14)
            caption = (
                f"Head maps at each average's P300 peak at {site}. Nose up; a cross is an electrode without epochs."
            )
            images.append(inline(figure, caption))
    return images
