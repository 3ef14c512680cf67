from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import clique, eliminate, grid, is_postordered, ordered_graphs, quick, star

from pnd.result.ordering import Ordering
from pnd.tree.mapping import proportional_mapping

RELAX = st.sampled_from([0, 0.1, 0.3, 1])


def children_of(parent, node):
    return np.flatnonzero(parent == node).tolist()


def triangle(order):
    return int(order) * (int(order) + 1) // 2


def front_members(graph, tree):
    """Assemble and eliminate: a front is its pivots, their later neighbours, and what its children pass on."""
    pivots = [set(tree.perm[first:end].tolist()) for first, end in zip(tree.start[:-1], tree.start[1:], strict=True)]
    fronts, done = [set(each) for each in pivots], set()
    for node, parent in enumerate(tree.parent):
        for pivot in pivots[node]:
            fronts[node] |= set(graph.neighbors[graph.offsets[pivot] : graph.offsets[pivot + 1]].tolist()) - done
        done |= pivots[node]
        update = fronts[node] - pivots[node]
        if parent >= 0:
            fronts[parent] |= update
            assert update & pivots[parent]
        else:
            assert not update
    return pivots, fronts


@quick(150)
@given(ordered_graphs(max_size=25, max_weight=3), RELAX)
def test_fronts_are_those_of_a_multifrontal_elimination(case, relax):
    graph, perm = case
    tree, plain = Ordering(perm, graph).assembly_tree(relax), eliminate(graph, perm)
    assert sorted(tree.perm) == sorted(perm) and is_postordered(tree.parent.tolist())
    pivots, fronts = front_members(graph, tree)
    assert tree.pivots.tolist() == [graph.weights[list(each)].sum() for each in pivots]
    assert tree.front_sizes.tolist() == [graph.weights[list(each)].sum() for each in fronts]
    lengths = [range(size, size - count, -1) for size, count in zip(tree.front_sizes, tree.pivots, strict=True)]
    assert tree.nnz == sum(map(sum, lengths))
    assert tree.ops.tolist() == [sum(length**2 for length in each) for each in lengths]
    true = {
        vertex: triangle(count) - triangle(count - graph.weights[vertex])
        for vertex, count in zip(perm, plain.counts, strict=True)
    }
    for members, each in zip(pivots, lengths, strict=True):
        assert 0 <= sum(each) - sum(true[vertex] for vertex in members) <= relax * sum(each)


@quick()
@given(ordered_graphs(max_size=25, max_weight=3))
def test_supernodes_are_the_maximal_cliques(case):
    graph, perm = case
    tree, plain = Ordering(perm, graph).assembly_tree(), eliminate(graph, perm)
    cliques = [later | {int(pivot)} for pivot, later in zip(perm, plain.later, strict=True)]
    maximal = [each for each in cliques if not any(each < other for other in cliques)]
    assert sorted(map(sorted, front_members(graph, tree)[1])) == sorted(map(sorted, maximal))
    assert (tree.nnz, tree.ops.sum(), eliminate(graph, tree.perm).nnz) == (plain.nnz, plain.ops, plain.nnz)


@quick(150)
@given(ordered_graphs(max_size=12, max_weight=9, connected=True), RELAX)
def test_no_order_of_the_children_needs_less_stack(case, relax):
    tree = Ordering(case[1], case[0]).assembly_tree(relax)
    updates = [triangle(order) for order in tree.front_sizes - tree.pivots]

    def peak(node, orders):
        children = children_of(tree.parent, node)
        peaks = {child: peak(child, orders) for child in children}
        assembly = sum(updates[child] for child in children) + (triangle(tree.front_sizes[node]) if node >= 0 else 0)
        return min(
            max([assembly] + [sum(updates[c] for c in order[:at]) + peaks[child] for at, child in enumerate(order)])
            for order in orders(children)
        )

    assert tree.peak_stack == peak(-1, lambda children: [children]) == peak(-1, permutations)


def test_amalgamation_trades_zeros_for_fewer_fronts():
    result = Ordering(range(1000), grid(1000))
    counts = [len(result.assembly_tree(relax).parent) for relax in (0, 0.3, 0.6, 1)]
    assert counts[0] == 999 > counts[1] > counts[2] > counts[3] == 1
    for relax in (-0.1, 16, float("nan")):
        with pytest.raises(ValueError, match="fraction"):
            result.assembly_tree(relax)


@pytest.mark.parametrize(("graph", "fronts"), [(grid(300_000), 299_999), (star(300_000), 299_999), (clique(50), 1)])
def test_deep_wide_and_dense_trees(graph, fronts):
    result = Ordering(np.arange(graph.size)[::-1], graph)
    tree = result.assembly_tree()
    assert (len(tree.parent), tree.nnz, tree.ops.sum()) == (fronts, result.cost.nnz, result.cost.ops)
    is_star = graph.offsets[1] > 1000
    assert tree.mapping(16).speedup == pytest.approx(16 if is_star else 1, rel=0.01)


@quick(150)
@given(ordered_graphs(max_size=30, max_weight=40), st.integers(1, 20))
def test_mapping_is_proportional_and_its_speedup_is_that_of_a_simulation(case, ranks):
    tree = Ordering(case[1], case[0]).assembly_tree()
    mapping = tree.mapping(ranks)
    owners = [range(first, first + count) for first, count in zip(mapping.first, mapping.count, strict=True)]
    below = np.append(tree.ops, 0)
    for node, parent in enumerate(tree.parent):
        below[parent] += below[node]
    for node, parent in enumerate(tree.parent):
        above = owners[parent] if parent >= 0 else range(ranks)
        share = len(above) * below[node] / below[children_of(tree.parent, parent)].sum()
        assert owners[node] and set(owners[node]) <= set(above) and abs(len(owners[node]) - share) <= 1
    clocks = np.zeros(ranks)
    for node in sorted(range(len(owners)), key=lambda node: len(owners[node]) > 1):
        busy = max(1, min(len(owners[node]), tree.front_sizes[node] // 32))
        clocks[owners[node]] = clocks[owners[node]].max() + tree.ops[node] / busy
    assert mapping.speedup == pytest.approx(tree.ops.sum() / clocks.max() if owners else 1)


def test_mapping_by_hand():
    arrays = np.array([2, 2, -1], np.int32), np.full(3, 1000, np.int32), np.array([300.0, 100, 40])
    mapping = proportional_mapping(*arrays, 4)
    assert (mapping.first.tolist(), mapping.count.tolist(), mapping.speedup) == ([0, 3, 0], [3, 1, 4], 4)
    with pytest.raises(ValueError, match="number of ranks"):
        proportional_mapping(*arrays, 0)
