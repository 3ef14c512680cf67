import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import adjacency, clique, graphs, grid, quick, star

from pnd.graph.containers.workspace import Cancelled
from pnd.separators.concurrent.regions import flow_finder
from pnd.separators.concurrent.routing import flow_loads


@pytest.mark.parametrize("coarsest", [4, 1000])
@quick(60)
@given(graphs(min_size=1, max_size=40, max_weight=4, max_halo=2, connected=True), st.integers(0, 99))
def test_no_edge_joins_the_sides(coarsest, graph, seed):
    side = flow_finder(coarsest=coarsest).sides(graph, seed)
    neighbors, white = adjacency(graph), set(np.flatnonzero(side == 1).tolist())
    assert not any(neighbors[vertex] & white for vertex in np.flatnonzero(side == 0))


@pytest.mark.parametrize("length", [60, 600])
def test_a_strip_is_cut_across_its_middle(length):
    black, white, separator = np.bincount(flow_finder().sides(grid(length, 12)))
    assert separator == 12
    assert min(black, white) > 5 * length


def test_a_clique_leaves_a_side_empty():
    assert np.bincount(flow_finder().sides(clique(30)), minlength=3)[:2].min() == 0


def test_a_star_is_cut_at_its_centre():
    assert np.flatnonzero(flow_finder().sides(star(3000)) == 2).tolist() == [0]


def test_all_flow_passes_the_centre_of_a_star():
    graph = star(50)
    assert flow_loads(graph, 20, 0.05)[0] >= 20 * (graph.size - 1)


def test_lengths_spread_the_flow():
    graph = grid(20, 20)
    # A shortest path has 14.3 vertices on average, so that is the least mean load of a round.
    least = 1000 * 14.3
    assert least <= flow_loads(graph, 1000, 0.05).max() < 1.25 * least < flow_loads(graph, 1000, 0.0).max()


def test_routing_can_be_cancelled():
    with pytest.raises(Cancelled):
        flow_loads(grid(5, 5), 10, 0.05, bytearray([1]))
