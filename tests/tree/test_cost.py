from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from reference import adjacency, clique, eliminate, graph_from_edges, grid, ordered_graphs, quick, star

from pnd.tree.cost import Cost, cost_of


@quick(400)
@given(ordered_graphs(max_size=30, max_weight=4))
def test_cost_matches_the_definition(case):
    expected = eliminate(*case)
    assert cost_of(*case) == Cost(
        expected.nnz, expected.ops, expected.height, expected.largest_front, expected.critical_ops
    )


@quick()
@given(ordered_graphs(max_weight=3))
def test_a_weight_stands_for_indistinguishable_vertices(case):
    graph, perm = case
    ends = np.cumsum(graph.weights)
    copies = [range(end - weight, end) for end, weight in zip(ends, graph.weights, strict=True)]
    edges = [
        (first, second)
        for vertex, around in enumerate(adjacency(graph))
        for other in around | {vertex}
        for first in copies[vertex]
        for second in copies[other]
    ]
    expanded = graph_from_edges(graph.weights.sum(), edges)
    assert cost_of(graph, perm) == cost_of(expanded, [copy for vertex in perm for copy in copies[vertex]])


def dense_cost(size):
    ops = size * (size + 1) * (2 * size + 1) // 6
    return Cost(size * (size + 1) // 2, ops, size, size, ops)


def test_counts_beyond_64_bits_are_exact():
    cost = cost_of(graph_from_edges(3, [(0, 1), (0, 2)], [2**30, 2**30 - 2, 1]), [0, 1, 2])
    assert cost == dense_cost(2**31 - 1)
    assert cost.ops > 2**64
    assert all(type(field) is int for field in astuple(cost))


def test_partial_sums_beyond_32_bits():
    graph = graph_from_edges(9, [(0, leaf) for leaf in range(1, 9)], [2**30] + [1] * 8)
    assert cost_of(graph, range(8, -1, -1)).nnz == dense_cost(2**30).nnz + 8 * (2**30 + 1)


def test_a_dense_factor_is_costed_without_being_formed():
    assert cost_of(star(500_000), np.arange(500_000)) == dense_cost(500_000)
    assert cost_of(clique(50), np.arange(50)) == dense_cost(50)


def test_a_long_path():
    size = 500_000
    assert cost_of(grid(size), np.arange(size)) == Cost(2 * size - 1, 4 * size - 3, size, 2, 4 * size - 3)


@pytest.mark.parametrize("size", [0, 1, 5])
def test_no_edges(size):
    one = min(size, 1)
    assert cost_of(graph_from_edges(size, []), list(range(size))) == Cost(size, size, one, one, one)
