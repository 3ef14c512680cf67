from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from reference import (
    adjacency,
    clique,
    eliminate,
    graph_from_edges,
    grid,
    is_postordered,
    ordered_graphs,
    quick,
    random_graph,
    star,
)

from pnd.tree.cost import cost_of
from pnd.tree.lowest import lowest_tree


def filled(graph, perm):
    later = eliminate(graph, perm).later
    edges = [(pivot, other) for pivot, around in zip(perm, later, strict=True) for other in around]
    return graph_from_edges(graph.size, edges, graph.weights)


def jess_kees_steps(chordal):
    """In each step, take one unit of weight from every vertex of a maximal independent set of simplicial ones."""
    around = dict(enumerate(adjacency(chordal)))
    left = chordal.weights.tolist()
    steps = 0
    while around:
        chosen = set()
        for vertex, others in around.items():
            if not others & chosen and all(others - {other} <= around[other] for other in others):
                chosen.add(vertex)
        for vertex in chosen:
            left[vertex] -= 1
            if left[vertex] == 0:
                for other in around.pop(vertex):
                    around[other].remove(vertex)
        steps += 1
    return steps


def assert_lowest(graph, perm):
    chordal = filled(graph, perm)
    result = lowest_tree(graph, perm)
    before, after = eliminate(graph, perm), eliminate(graph, result)
    assert is_postordered(after.parents)
    assert after.nnz <= before.nnz and after.ops <= before.ops
    steps = jess_kees_steps(chordal)
    assert after.height <= steps <= before.height
    # A post-order of the graph's own tree need not be a perfect order of the old filled graph, but its fill is inside.
    edges = adjacency(chordal)
    assert all(around <= edges[pivot] for pivot, around in zip(result, after.later, strict=True))
    within = eliminate(chordal, lowest_tree(chordal, perm))
    assert (within.nnz, within.ops, within.height) == (before.nnz, before.ops, steps)


@quick(400)
@given(ordered_graphs(max_size=30))
def test_as_low_as_jess_and_kees(case):
    assert_lowest(*case)


@quick(400)
@given(ordered_graphs(max_size=30, max_weight=6))
def test_as_low_as_jess_and_kees_with_weights(case):
    assert_lowest(*case)


@pytest.mark.parametrize("seed", range(10))
def test_larger_graphs_in_order_of_degree(seed):
    graph = random_graph(200, 230, seed)
    assert_lowest(graph, np.argsort(np.diff(graph.offsets), kind="stable"))


@quick(40)
@given(ordered_graphs(min_size=3, max_size=6, max_weight=4))
def test_no_order_of_the_filled_graph_is_lower(case):
    chordal, perm = filled(*case), case[1]
    nnz = eliminate(chordal, perm).nnz
    every = (eliminate(chordal, order) for order in permutations(range(chordal.size)))
    assert eliminate(chordal, lowest_tree(chordal, perm)).height == min(one.height for one in every if one.nnz == nnz)


@quick()
@given(ordered_graphs(max_size=30, max_weight=4))
def test_heavy_weights_scale_the_height(case):
    chordal, perm = filled(*case), case[1]
    steps = jess_kees_steps(chordal)
    for factor in (128, 300, 10**7):
        heavy = replace(chordal, weights=chordal.weights * factor)
        assert cost_of(heavy, lowest_tree(heavy, perm)).height == factor * steps


@pytest.mark.parametrize(
    ("build", "size", "height"),
    [(grid, 300_001, 150_001), (star, 300_000, 2), (clique, 300, 300), (lambda size: graph_from_edges(size, []), 9, 1)],
)
def test_extreme_shapes(build, size, height):
    graph = build(size)
    cost = cost_of(graph, lowest_tree(graph, np.arange(size)[::-1]))
    assert (cost.height, cost.nnz) == (height, size + len(graph.neighbors) // 2)
