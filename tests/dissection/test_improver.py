from dataclasses import replace
from statistics import geometric_mean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plans import assert_exact_fronts, ordering_by, small_leaves
from reference import adjacency, graphs, grid, matrix_of, quick, random_graph
from scipy import sparse, spatial

import pnd
from pnd.dissection.kernel.calls import Calls, root_context, subgraph_of
from pnd.dissection.kernel.improver import Improver
from pnd.dissection.settings.plan import Improving
from pnd.graph.build.pattern import graph_from_matrix
from pnd.problem.options import options_for
from pnd.tree.halo import with_halo

PLAN = replace(small_leaves("nd"), improving=Improving(moves=150))


def tetrahedra(count):
    offsets, columns = spatial.Delaunay(np.random.default_rng(0).random((count, 3))).vertex_neighbor_vertices
    return sparse.csr_array((np.ones(len(columns)), columns, offsets))


def ordered(graph, plan=PLAN, seed=0):
    subgraph = subgraph_of(graph, root_context(seed, 0))._replace(labels=None)
    return subgraph, Calls(plan).order(subgraph)


def assert_exact_boundaries(graph, front_of, fronts):
    paths, neighbors = [{0}], adjacency(graph)
    for number, (parent, _, _) in enumerate(fronts[1:], 1):
        paths.append(paths[parent] | {number})
    for vertex, others in enumerate(neighbors):
        assert all(min(front_of[vertex], front_of[other]) in paths[front_of[vertex]] for other in others)
    for number, (_, pivots, boundary) in enumerate(fronts[1:], 1):
        inside = {vertex for vertex, own in enumerate(front_of) if number in paths[own]}
        assert pivots == graph.weights[np.equal(front_of, number)].sum()
        assert boundary == sum(graph.weights[vertex] for vertex in {o for v in inside for o in neighbors[v]} - inside)


@quick(200)
@given(graphs(min_size=1, max_size=40, max_weight=3, max_halo=3), st.integers(1, 40), st.integers(0, 99))
def test_moves_keep_a_tree_of_separators_with_exact_fronts(probe, graph, domains, seed):
    subgraph, subtree = ordered(graph)
    found = probe.annealed_fronts(subgraph.graph, subtree.steps, domains, 100 * seed, seed)
    assert_exact_boundaries(subgraph.graph, *found)


@pytest.mark.parametrize("graph", [grid(30, 25), graph_from_matrix(tetrahedra(500)), random_graph(500, 900)])
def test_many_moves_keep_them_too(probe, graph):
    subgraph, subtree = ordered(with_halo(graph, graph.size - 30))
    before, after = (probe.annealed_fronts(subgraph.graph, subtree.steps, 50, effort, 0) for effort in (0, 1e6))
    assert np.count_nonzero(np.not_equal(before[0], after[0])) > 50
    assert_exact_boundaries(subgraph.graph, *after)


@pytest.mark.parametrize("objective", ["ops", "fill"])
@pytest.mark.parametrize("seed", range(6))
def test_every_round_ends_with_an_exact_order_that_is_no_worse(objective, seed):
    graph = [grid(20, 15), graph_from_matrix(tetrahedra(250)), random_graph(300, 450)][seed % 3]
    graph = replace(graph, weights=np.random.default_rng(seed).integers(1, 4, graph.size, np.int32))
    plan = replace(small_leaves("nd", objective=objective), improving=PLAN.improving)
    subgraph, subtree = ordered(with_halo(graph, graph.size - 5 * seed), plan, seed)

    def cost(own):
        counts = [front - column for _, weight, front, *_ in own.steps.tolist() for column in range(weight)]
        return sum(count**2 if objective == "ops" else count for count in counts)

    improver, costs = Improver(plan, subgraph, subtree), [cost(subtree)]
    while improver.rounds_left:
        improver.adopt(Calls(plan).order(improver.domains(bytearray(1))), bytearray(1))
        assert_exact_fronts(subgraph.graph, improver.best)
        costs.append(cost(improver.best))
    assert len(costs) > 2 and costs == sorted(costs, reverse=True)


def mean_ops(matrix, **options):
    return geometric_mean(pnd.order(matrix, seed=seed, **options).cost.ops for seed in range(3))


def test_auto_spends_more_for_more_factorizations():
    matrix = tetrahedra(8000)
    once = mean_ops(matrix, preset="auto")
    assert once == mean_ops(matrix)
    assert mean_ops(matrix, preset="auto", factorizations=1000) < 0.975 * once


def test_workers_change_nothing():
    matrix, plan = tetrahedra(12_000), replace(options_for().method, improving=Improving(moves=40))
    assert np.array_equal(ordering_by(plan, matrix).perm, ordering_by(plan, matrix, workers=3).perm)


@pytest.mark.parametrize("preset", ["fast", "default"])
@pytest.mark.parametrize("side", [30, 60, 300])
def test_asking_for_height_never_gives_a_taller_grid(preset, side):
    matrix = matrix_of(grid(side, side))
    low, balanced = (pnd.order(matrix, preset=preset, objective=own).cost for own in ("height", "balanced"))
    assert low.height <= balanced.height
