from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import clique, eliminate, graph_from_edges, graphs, grid, matrix_of, quick, random_graph, star

import pnd
from pnd.bounds import lower as bounds
from pnd.bounds.counts import Bounds, least_ops
from pnd.bounds.lower import flow_clique, lower_bounds
from pnd.bounds.minors import minor_cliques
from pnd.bounds.pieces import components_of
from pnd.graph.containers.workspace import Cancelled
from pnd.tree.cost import cost_of


def every_cost(graph):
    return [cost_of(graph, np.int32(perm)) for perm in permutations(range(graph.size))]


def is_below(bound, cost):
    return bound.height <= cost.height and bound.nnz <= cost.nnz and bound.ops <= cost.ops


@quick(150)
@given(graphs(max_size=7))
def test_no_order_beats_the_bounds(graph):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bounds, "SMALLEST_FLOW", 1)
        patch.setattr(bounds, "SMALLEST_PIECE", 1)
        bound = lower_bounds(graph)
    assert all(is_below(bound, cost) for cost in every_cost(graph))


@quick(40)
@given(graphs(max_size=5, max_weight=3, max_halo=2))
def test_the_bounds_hold_with_weights_and_a_halo(graph):
    bound = lower_bounds(graph)
    assert all(is_below(bound, eliminate(graph, perm)) for perm in permutations(range(graph.size)))


@quick(100)
@given(graphs(min_size=1, max_size=7, connected=True), st.integers(1, 200))
def test_every_order_has_the_proved_cliques(graph, rounds):
    front = min(cost.largest_front for cost in every_cost(graph))
    assert flow_clique(graph, rounds) <= front
    assert minor_cliques(components_of(graph))[0] <= front


@pytest.mark.parametrize("seed", range(12))
def test_a_good_order_of_a_larger_graph_stays_above(seed):
    graph = random_graph(300, 200 + 100 * seed, seed)
    assert is_below(lower_bounds(graph), pnd.order(matrix_of(graph), workers=1).cost)


@quick(60)
@given(st.lists(st.integers(1, 4), min_size=1, max_size=4), st.integers(0, 20))
def test_least_ops_is_the_least_sum_of_squares(counts, nnz):
    nnz = min(nnz, 6 * len(counts))
    choices = product(*(range(count, 7) for count in counts))
    assert least_ops(np.int64(counts), nnz) == min(np.dot(each, each) for each in choices if sum(each) >= nnz)


@pytest.mark.parametrize(
    ("graph", "optimum"),
    [
        (graph_from_edges(0, []), Bounds(0, 0, 0)),
        (graph_from_edges(5, []), Bounds(1, 5, 5)),
        (clique(40), Bounds(40, 820, 22140)),
        (star(1000), Bounds(2, 1999, 3997)),
        (grid(1024), Bounds(11, 2047, 4093)),
    ],
)
def test_the_bounds_are_the_optimum_on_simple_graphs(graph, optimum):
    assert lower_bounds(graph) == optimum


def test_a_subdivided_clique_is_found_as_a_minor():
    pairs = enumerate(combinations(range(8), 2), 8)
    graph = graph_from_edges(36, [(middle, end) for middle, ends in pairs for end in ends])
    assert minor_cliques(components_of(graph))[0] >= 7


@pytest.mark.parametrize(("graph", "width"), [(grid(40, 40), 40), (grid(10, 10, 10), 75)])
def test_the_bounds_on_a_grid_grow_with_its_width(graph, width):
    bound, entries = lower_bounds(graph), graph.size + len(graph.neighbors) // 2
    assert bound.height >= 0.4 * width
    assert bound.nnz > 1.02 * entries
    assert bound.ops > 1.2 * entries**2 / graph.size
    assert is_below(bound, pnd.order(matrix_of(graph), workers=1).cost)


def test_the_search_can_be_cancelled():
    with pytest.raises(Cancelled):
        lower_bounds(grid(5, 5), bytearray([1]))
