from dataclasses import replace
from statistics import geometric_mean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plans import assert_exact_fronts, small_leaves
from reference import adjacency, graph_from_edges, graphs, grid, quick, random_graph
from scipy.spatial import Delaunay

from pnd.dissection.kernel.calls import Calls, root_context, subgraph_of
from pnd.dissection.kernel.pipeline import Pipeline
from pnd.dissection.settings.plan import Sketching
from pnd.dissection.settings.presets import plan_for
from pnd.dissection.settings.recipes import RECIPES
from pnd.dissection.tasks.subtrees import SubtreeTasks
from pnd.scheduler.tasks import run_in_place
from pnd.tree.cost import cost_of

# So deep that the sketch runs out of levels.
DEEP = replace(small_leaves("nd"), sketching=Sketching(share=1e-4))


def sketched(graph, plan, seed=0):
    subgraph = subgraph_of(graph, root_context(seed, 0))._replace(labels=None)
    sketch = Calls(plan).order(subgraph._replace(context=subgraph.context._replace(is_sketch=True)))
    return subgraph._replace(nodes=sketch.nodes)


def path_of(node):
    return bin(abs(node))[:2:-1]


def assert_separates(graph, nodes):
    paths = [path_of(node) for node in nodes.tolist()]
    for vertex in range(graph.size):
        for other in graph.neighbors[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
            assert paths[vertex].startswith(paths[other]) or paths[other].startswith(paths[vertex])


def tetrahedra(count, seed):
    cells = Delaunay(np.random.default_rng(seed).random((count, 3))).simplices
    return graph_from_edges(count, [(cell[i], cell[j]) for cell in cells.tolist() for i in range(4) for j in range(i)])


@quick(100)
@given(graphs(min_size=1, max_size=40, max_weight=3, max_halo=3), st.integers(0, 99))
def test_an_order_that_follows_a_sketch_has_exact_fronts(graph, seed):
    subgraph = sketched(graph, DEEP, seed)
    assert_separates(subgraph.graph, subgraph.nodes)
    assert_exact_fronts(subgraph.graph, Calls(DEEP).order(subgraph))


@pytest.mark.parametrize("graph", [grid(70, 60), tetrahedra(1500, 0), random_graph(1500, 2500)])
def test_cutting_again_leaves_a_tree_of_separators(graph):
    calls, waiting, moved = Calls(DEEP), [sketched(graph, DEEP)], 0
    while waiting:
        subgraph = waiting.pop()
        division = calls.divide(subgraph)
        if division is not None and division.nodes is not None:
            assert_separates(subgraph.graph, division.nodes)
            assert division.side.tolist() == [int((path_of(node) or "2")[0]) for node in division.nodes.tolist()]
            moved += np.count_nonzero(division.nodes != subgraph.nodes)
            waiting += [calls.cut(subgraph, division, side) for side in range(2)]
    assert moved > 0


@quick(100)
@given(graphs(min_size=1, max_size=40, max_weight=3), st.integers(0, 99))
def test_a_boundary_is_what_lies_next_to_a_subtree(probe, graph, seed):
    subgraph = sketched(graph, DEEP, seed)
    paths, neighbors = [path_of(node) for node in subgraph.nodes.tolist()], adjacency(subgraph.graph)
    for node, (boundary, _) in probe.tensions(subgraph.graph, subgraph.nodes).items():
        inside = {vertex for vertex, path in enumerate(paths) if path.startswith(path_of(node))}
        beside = {other for vertex in inside for other in neighbors[vertex]} - inside
        assert boundary == subgraph.graph.weights[list(beside)].sum()


def test_a_tension_is_the_growth_of_all_the_fronts_that_hold_the_separator(probe):
    """On a path of domain, separator of 3, domain, separator of 5, domain, where the 5 is the root."""
    graph = graph_from_edges(5, [(0, 1), (1, 2), (2, 3), (3, 4)], [9, 3, 9, 5, 9])
    found = probe.tensions(graph, np.int32([0b100, 0b10, 0b110, 0b1, 0b11]))
    slope, root_slope = (9**2 - 6**2), (6**2 - 1**2)
    assert found[0b11] == (5, 0)
    assert found[0b10] == (5, pytest.approx(9**2 + 2 * 1.3 * slope))
    assert found[0b1] == (0, pytest.approx(6**2 + slope + 1.3 * slope + 1.3 * root_slope))


@pytest.mark.parametrize("plan", [small_leaves("nd"), DEEP])
@pytest.mark.parametrize("graph", [grid(40, 30), tetrahedra(800, 0), random_graph(1000, 1800)])
def test_a_pipeline_gives_the_same_in_place_and_by_tasks(plan, graph):
    whole, divided = (Pipeline(plan, graph, root_context(0, 0), False, bytearray(1)) for _ in range(2))
    subtree = run_in_place(SubtreeTasks(plan, 0).whole(divided.remainder()), bytearray(1))
    one, many = whole.order(), divided.finish(divided.annealed(subtree, bytearray(1)), bytearray(1))
    assert np.array_equal(one.perm, many.perm)
    assert one.choices == many.choices


def test_a_sketch_saves_operations_on_a_mesh():
    graph, plan = tetrahedra(4000, 1), plan_for(RECIPES["nd"])

    def ops(plan):
        outcomes = (Pipeline(plan, graph, root_context(seed, 0), False, bytearray(1)).order() for seed in range(6))
        return geometric_mean(cost_of(graph, outcome.perm).ops for outcome in outcomes)

    assert ops(plan) < 0.985 * ops(replace(plan, sketching=Sketching()))
