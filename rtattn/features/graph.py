"""The brain graph of an ERP's flow, and the nine features of Table 1 in Esmaili Jami et al. 2022."""

from functools import lru_cache

import numpy as np
from scipy.sparse.csgraph import shortest_path

from rtattn.core.arrays import BoolArray, FloatArray, IntArray
from rtattn.core.montage import positions_2d

GRAPH_FEATURES = (
    *("degree", "shortest_path", "triangles", "characteristic_path", "global_efficiency"),
    *("transitivity", "local_efficiency", "modularity", "neighbour_degree"),
)
# A vector points at the electrodes within this angle, which is half the step between neighbours on a square grid.
CONE_DEGREES = 22.5
# Below this, in pixels a frame, a vector is rounding error.
STILL = 1e-6


@lru_cache(maxsize=16)
def _bearings(channels: tuple[str, ...]) -> tuple[FloatArray, FloatArray]:
    """From each electrode to each other: the unit vector, (from, to, 2), and the distance."""
    points = positions_2d(channels)
    offsets = points[None] - points[:, None]
    distances = np.linalg.norm(offsets, axis=2)
    distances[distances < 1e-9] = np.inf
    return offsets / distances[..., None], distances


def flow_graph(flow: FloatArray, channels: tuple[str, ...], edge_share: float) -> FloatArray:
    """(steps, channels, 2) vectors to (from, to) weights.

    Each vector adds its length to the edge from its electrode to the nearest one that it points at. One that points
    off the head adds nothing. Edges under `edge_share` of the strongest are dropped.
    """
    bearings, distances = _bearings(channels)
    lengths = np.linalg.norm(flow, axis=2)
    ahead = np.einsum("sfk,ftk->sft", flow, bearings) > np.cos(np.radians(CONE_DEGREES)) * lengths[..., None]
    steps, starts = np.nonzero(ahead.any(axis=2) & (lengths > STILL))
    ends = np.where(ahead, distances, np.inf).argmin(axis=2)[steps, starts]
    weights = np.zeros((len(channels), len(channels)))
    np.add.at(weights, (starts, ends), lengths[steps, starts])
    return np.where(weights >= edge_share * weights.max(), weights, 0.0)


def _distances(links: BoolArray) -> FloatArray:
    """In links, and infinite from a node to itself and to any that it cannot reach."""
    distances: FloatArray = shortest_path(np.ascontiguousarray(links, float), unweighted=True)
    np.fill_diagonal(distances, np.inf)
    return distances


def _efficiency(links: BoolArray) -> float:
    nodes = len(links)
    return float((1 / _distances(links)).sum() / (nodes * (nodes - 1))) if nodes > 1 else 0.0


def modules_of(links: BoolArray) -> tuple[IntArray, float]:
    """Each node's module, and the modularity Q. Modules are merged greedily (Newman 2004), so nothing is random."""
    modules, ends = np.arange(len(links)), int(links.sum())
    # Whole numbers, so that ties fall the same way on every machine.
    degrees = links.sum(axis=1)
    surplus = links * ends - np.outer(degrees, degrees)
    while (gains := np.triu(surplus, 1)).max() > 0:
        kept, merged = np.unravel_index(gains.argmax(), gains.shape)
        surplus[kept] += surplus[merged]
        surplus[:, kept] += surplus[:, merged]
        surplus[merged] = surplus[:, merged] = 0
        modules[modules == merged] = kept
    return modules, float(np.trace(surplus) / max(ends, 1) ** 2)


def graph_features(weights: FloatArray) -> FloatArray:
    """GRAPH_FEATURES, (9,). Table 1's formulas take links without weight or direction.

    A node's measure is averaged over the nodes. Paths count only where they exist: `shortest_path` is their mean
    over pairs, and `characteristic_path` the mean of each linked node's mean. A graph without links gives zeros.
    """
    links = (weights > 0) | (weights.T > 0)
    np.fill_diagonal(links, False)
    if not links.any():
        return np.zeros(len(GRAPH_FEATURES))
    adjacency, distances = links.astype(float), _distances(links)
    degrees, reached = adjacency.sum(axis=1), np.isfinite(distances)
    triangles = np.diag(adjacency @ adjacency @ adjacency) / 2
    return np.array(
        [
            degrees.mean(),
            distances[reached].mean(),
            triangles.mean(),
            np.mean([row[known].mean() for row, known in zip(distances, reached, strict=True) if known.any()]),
            _efficiency(links),
            2 * triangles.sum() / max((degrees * (degrees - 1)).sum(), 1),
            np.mean([_efficiency(links[np.ix_(near, near)]) for near in links]),
            modules_of(links)[1],
            np.mean(adjacency @ degrees / np.maximum(degrees, 1)),
        ]
    )
