from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import eliminate, graph_from_edges, graphs, grid, is_postordered, quick, random_graph

from pnd.dissection.presets import plan_for
from pnd.dissection.recipes import METHODS, OBJECTIVES, PRESETS, recipe_for
from pnd.dissection.tasks import ordering_task, planned_task
from pnd.scheduler import run
from pnd.tree.cost import cost_of


def outcome_of(graph, method="nd", preset="default", objective="balanced", tries=1, stages=None, workers=1):
    return run(ordering_task(graph, recipe_for(method, preset), objective, 0, tries, stages), workers=workers)


def cost(graph, *options, **keywords):
    return cost_of(graph, outcome_of(graph, *options, **keywords).perm)


@pytest.mark.parametrize("method", METHODS)
@quick(25)
@given(graphs(max_size=30, max_weight=2), st.sampled_from(PRESETS), st.sampled_from(OBJECTIVES))
def test_every_method_gives_a_post_order_and_counts_every_vertex(method, graph, preset, objective):
    plan = replace(plan_for(recipe_for(method, preset), objective), leaf_size=3)
    outcome = run(planned_task(graph, plan, 0, 1))
    assert is_postordered(eliminate(graph, outcome.perm).parents)
    assert min(outcome.reduced, outcome.dissected, outcome.greedy) >= 0
    assert outcome.reduced + outcome.dissected + outcome.greedy == graph.weights.sum()


@pytest.mark.parametrize("method", ["nd", "amd"])
@quick(60)
@given(graphs(min_size=1, max_size=30), st.integers(0, 99), st.integers(1, 4))
def test_stages_go_in_order(method, graph, seed, count):
    stages = np.unique(np.random.default_rng(seed).integers(count, size=graph.size), return_inverse=True)[1]
    plan = replace(plan_for(recipe_for(method, "default"), "balanced"), leaf_size=3)
    perm = run(planned_task(graph, plan, 0, 1, stages.astype(np.int32))).perm
    assert sorted(perm) == list(range(graph.size))
    assert (np.diff(stages[perm]) >= 0).all()


@pytest.mark.parametrize("late", [lambda vertex: vertex < 20, lambda vertex: vertex >= 20])
def test_a_large_stage_is_dissected(late):
    graph = grid(20, 20, 20)
    stages = late(np.arange(graph.size)).astype(np.int32)
    assert cost(graph, stages=stages).ops < 0.8 * cost(graph, "amd", stages=stages).ops


def test_dense_rows_keep_their_stage():
    graph = graph_from_edges(500, [(hub, vertex) for hub in (0, 1) for vertex in range(500)])
    stages = np.int32(np.arange(500) % 2)
    perm = outcome_of(graph, "amd", stages=stages).perm
    assert (perm[249], perm[499]) == (0, 1)


def test_more_tries_are_never_worse_and_do_not_depend_on_the_workers():
    graph = random_graph(600, 1500)
    costs = [cost(graph, objective="ops", tries=tries).ops for tries in (1, 3, 11)]
    assert costs[0] >= costs[1] >= costs[2]
    assert costs[0] > costs[2]
    assert np.array_equal(outcome_of(graph, tries=11).perm, outcome_of(graph, tries=11, workers=2).perm)


@quick(40)
@given(graphs(max_size=40))
def test_best_is_never_worse_than_the_greedy_methods(graph):
    assert cost(graph, "nd", "best", "ops").ops <= min(cost(graph, "amd").ops, cost(graph, "ammf").ops)
