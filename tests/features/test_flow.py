import bct
import networkx as nx
import numpy as np
import pytest

from rtattn.core.errors import InputError
from rtattn.core.montage import TEN_TWENTY, positions_2d
from rtattn.features.erp import Erp
from rtattn.features.flow import FlowSettings, electrode_flow, frame_values, grey_maps, horn_schunck
from rtattn.features.graph import GRAPH_FEATURES, flow_graph, graph_features, modules_of

SETTINGS = FlowSettings()


def travelling(start, end, sfreq=250):
    """A positive patch that moves from one electrode to another between 0 and 600 ms."""
    times = np.arange(-0.2 * sfreq, sfreq + 1) * 1000 / sfreq
    first, last = positions_2d([start, end])
    centres = first + (times / 600).clip(0, 1)[:, None] * (last - first)
    waves = 10 * np.exp(-((positions_2d(TEN_TWENTY)[:, None] - centres) ** 2).sum(axis=2) / (2 * 0.3**2))
    return Erp(TEN_TWENTY, times, 30 * waves, np.full(19, 30), 30)


def graph_of(erp, settings=SETTINGS):
    flow = electrode_flow(frame_values(erp, TEN_TWENTY, settings), TEN_TWENTY, settings)
    return flow_graph(flow, TEN_TWENTY, settings.edge_share)


def strongest(graph, count):
    pairs = zip(*np.unravel_index(np.argsort(-graph, axis=None)[:count], graph.shape), strict=True)
    return {(TEN_TWENTY[start], TEN_TWENTY[end]) for start, end in pairs}


@pytest.mark.parametrize("shift", [(1, 0), (0, -1), (0.5, 0.25), (-0.7, 0.7), (0, 0)])
def test_flow_recovers_a_known_shift(shift):
    y, x = np.mgrid[:32, :32]
    images = np.array([105 * np.exp(-((x - 15 - dx) ** 2 + (y - 16 - dy) ** 2) / 32) for dx, dy in [(0, 0), shift]])
    flow = horn_schunck(images, SETTINGS.alpha, SETTINGS.iterations)[0]
    assert flow[images[0] > 20].mean(axis=0) == pytest.approx(shift, abs=0.05)


def test_flow_tells_apart_two_patches_that_move_in_opposite_ways():
    y, x = np.mgrid[:32, :32]
    low, high = (
        np.array([105 * np.exp(-((x - 16 - step * way) ** 2 + (y - row) ** 2) / 12) for step in (0, 0.5)])
        for row, way in ((7, 1), (24, -1))
    )
    flow = horn_schunck(low + high, SETTINGS.alpha, SETTINGS.iterations)[0]
    assert flow[low[0] > 20].mean(axis=0) == pytest.approx((0.5, 0), abs=0.05)
    assert flow[high[0] > 20].mean(axis=0) == pytest.approx((-0.5, 0), abs=0.05)


@pytest.mark.parametrize("path", [("Fz", "Cz", "Pz"), ("Pz", "Cz", "Fz"), ("C3", "Cz", "C4")])
def test_edges_follow_a_travelling_patch(path):
    graph = graph_of(travelling(path[0], path[2]))
    assert strongest(graph, 1) == {path[1:]}
    assert path[:2] in strongest(graph, 4)


def test_a_still_or_flat_map_has_no_edges():
    erp = travelling("Cz", "Cz")
    assert not graph_of(erp).any()
    erp.total[:] = 0
    assert not graph_features(graph_of(erp)).any()


def test_on_its_own_scale_gain_reference_and_sampling_rate_change_little():
    usual, other = travelling("Fz", "Pz"), travelling("Fz", "Pz", sfreq=500)
    other.total = 3 * (other.total - other.total[0])
    expected = graph_of(usual, FlowSettings(white_uv=0))
    assert graph_of(other, FlowSettings(white_uv=0)) == pytest.approx(expected, abs=0.02 * expected.max())


def test_maps_have_the_nose_at_high_y_and_the_threshold_limits_the_flow():
    values = frame_values(travelling("F4", "P3"), TEN_TWENTY, SETTINGS)
    first = grey_maps(values, TEN_TWENTY, 32, 10)[0]
    assert min(np.unravel_index(first.argmax(), first.shape)) > 18
    low, high = (electrode_flow(values, TEN_TWENTY, FlowSettings(threshold=level)) for level in (100, 220))
    assert np.count_nonzero(high) < np.count_nonzero(low) / 2


def test_a_few_bad_electrodes_are_bridged_and_many_refused():
    erp = travelling("Fz", "Pz")
    erp.counts[:2] = 0
    assert strongest(graph_of(erp), 1) == {("Cz", "Pz")}
    erp.counts[:6] = 3
    with pytest.raises(InputError, match="under 20 clean epochs: Fp1"):
        graph_of(erp)
    with pytest.raises(InputError, match=r"erp\.tmax"):
        graph_of(travelling("Fz", "Pz"), FlowSettings(stop_ms=1500))


def test_features_of_a_graph_worked_out_by_hand():
    # A triangle 0-1-2 with a tail 2-3, a pair 4-5, and node 6 alone.
    weights = np.zeros((7, 7))
    weights[[0, 1, 2, 3, 4, 1], [1, 2, 0, 2, 5, 0]] = [1, 2, 3, 4, 5, 6]
    by_hand = {
        "degree": 10 / 7,
        "shortest_path": 9 / 7,
        "triangles": 3 / 7,
        "characteristic_path": (4 / 3 + 4 / 3 + 1 + 5 / 3 + 1 + 1) / 6,
        "global_efficiency": 6 / 21,
        "transitivity": 3 / 5,
        "local_efficiency": (1 + 1 + 1 / 3) / 7,
        "modularity": 4 / 5 - 0.8**2 + 1 / 5 - 0.2**2,
        "neighbour_degree": (2.5 + 2.5 + 5 / 3 + 3 + 1 + 1) / 7,
    }
    assert dict(zip(GRAPH_FEATURES, graph_features(weights), strict=True)) == pytest.approx(by_hand)


@pytest.mark.parametrize("seed", range(12))
def test_features_agree_with_bctpy_and_networkx(seed):
    graph = nx.gnp_random_graph(19, 0.1 + 0.03 * seed, seed)
    links = nx.to_numpy_array(graph)
    ours = dict(zip(GRAPH_FEATURES, graph_features(np.triu(links)), strict=True))
    modules = np.unique(modules_of(links > 0)[0], return_inverse=True)[1]
    reached = [list(lengths.values()) for _, lengths in nx.shortest_path_length(graph)]
    theirs = {
        "degree": bct.degrees_und(links).mean(),
        "shortest_path": bct.charpath(bct.distance_bin(links), include_infinite=False)[0],
        "triangles": np.mean(list(nx.triangles(graph).values())),
        "characteristic_path": np.mean([sum(own) / (len(own) - 1) for own in reached if len(own) > 1]),
        "global_efficiency": bct.efficiency_bin(links),
        "transitivity": bct.transitivity_bu(links),
        "local_efficiency": bct.efficiency_bin(links, local=True).mean(),
        "modularity": bct.modularity_und(links, kci=modules + 1)[1],
        "neighbour_degree": np.mean(list(nx.average_neighbor_degree(graph).values())),
    }
    assert ours == pytest.approx(theirs, abs=1e-9)
    greedy = nx.community.modularity(graph, nx.community.greedy_modularity_communities(graph))
    assert ours["modularity"] == pytest.approx(greedy, abs=0.03)  # ties may fall another way
