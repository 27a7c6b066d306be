"""Figures for pages: one style, inline SVG, and head maps."""

import base64
import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator

from rtattn.core.arrays import FloatArray
from rtattn.core.montage import positions_2d
from rtattn.reports.page import Image

# Told apart with any common kind of colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2733", "#8c8c8c")
GREY = "#8794a1"
PAGE_INCHES = 9.0
# A map stays blank further than this from any electrode, in head radii.
MAP_REACH = 0.6
_STYLE: Any = {
    "text.parse_math": False,  # a `$` in a label is a dollar sign
    "svg.fonttype": "none",  # the browser sets the text, in any script
    "svg.hashsalt": "rtattn",
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}


@contextmanager
def drawing(height: float, width: float = PAGE_INCHES) -> Iterator[Figure]:
    """A figure in the pages' style, sized in inches. Call `inline` inside the block."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure((width, height), layout="constrained")


def inline(figure: Figure, caption: str) -> Image:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Image(f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}", caption)


def label(text: str, width: int = 28, lines: int = 1) -> str:
    """A user's text, cut to fit and without the control characters that SVG cannot hold."""
    printable = "".join(char if char.isprintable() else " " for char in text)
    parts = textwrap.wrap(printable, width)
    return "\n".join(parts[:lines]) + "…" * (len(parts) > lines)


def head_map(
    axes: Axes, channels: Sequence[str], values: FloatArray, limits: tuple[float, float], colours: str = "RdBu_r"
) -> ScalarMappable:
    """Draw (channels,) values, nose up and left ear left. A NaN is a cross. Gives the scale for a colour bar."""
    norm = Normalize(*limits)
    scale = ScalarMappable(norm, colours)
    points, known = positions_2d(channels), np.isfinite(values)
    radius = max(1.0, float(np.hypot(*points.T).max()) + 0.05)
    head = Circle((0, 0), radius, fill=False, color="#566473", linewidth=0.9, zorder=3)
    axes.add_patch(head)
    if known.any():
        steps = np.linspace(-radius, radius, 72)
        grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        field = RBFInterpolator(points[known], values[known], kernel="linear", smoothing=1e-9)(grid)
        field[np.linalg.norm(grid[:, None] - points[known], axis=2).min(axis=1) > MAP_REACH] = np.nan
        extent = (-radius, radius, -radius, radius)
        image = axes.imshow(field.reshape(72, 72), scale.cmap, norm, origin="lower", extent=extent)
        image.set_clip_path(head)
    axes.plot(radius * np.array([-0.13, 0, 0.13]), radius * np.array([0.99, 1.14, 0.99]), color="#566473", lw=0.9)
    axes.plot(*points[known].T, ".", color="#1c2733", markersize=1.8)
    axes.plot(*points[~known].T, "x", color=GREY, markersize=3)
    axes.set(xlim=(-1.05 * radius, 1.05 * radius), ylim=(-1.05 * radius, 1.18 * radius), aspect="equal")
    axes.set_axis_off()
    return scale
