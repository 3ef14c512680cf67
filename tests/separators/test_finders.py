from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import adjacency, clique, graphs, grid, quick, random_graph, star

from pnd.separators.levels import LevelFinder
from pnd.separators.multilevel import MatchingFinder

FINDERS = {
    "levels": LevelFinder(),
    "pairs": MatchingFinder(coarsest=4),
    "groups": MatchingFinder(coarsest=4, group=4, runs=2),
    "cuts": MatchingFinder(coarsest=4, cut_below=0.6, runs=2),
    "covers": MatchingFinder(coarsest=4, covers=True),
}


def separates(graph, side):
    neighbors = adjacency(graph)
    black, white = np.flatnonzero(side == 0), set(np.flatnonzero(side == 1).tolist())
    return not any(neighbors[vertex] & white for vertex in black)


@pytest.mark.parametrize("name", FINDERS)
@quick(60)
@given(graphs(min_size=1, max_size=40, max_weight=4, max_halo=2, connected=True), st.integers(0, 99))
def test_no_edge_joins_the_sides(name, graph, seed):
    assert separates(graph, FINDERS[name].sides(graph, seed))


@pytest.mark.parametrize("finder", [LevelFinder(), MatchingFinder(runs=3, covers=True), MatchingFinder(cut_below=0.3)])
def test_a_strip_is_cut_across_its_middle(finder):
    black, white, separator = np.bincount(finder.sides(grid(200, 12)))
    assert separator == 12
    assert min(black, white) > 900


def test_levels_find_the_diagonal_of_a_cube():
    assert np.bincount(LevelFinder().sides(grid(20, 20, 20)))[2] <= 300


@pytest.mark.parametrize("name", FINDERS)
def test_a_clique_leaves_a_side_empty(name):
    assert np.bincount(FINDERS[name].sides(clique(30)), minlength=3)[:2].min() == 0


@pytest.mark.parametrize("name", FINDERS)
def test_passes_that_run_out_of_entries_still_separate(name):
    graph = random_graph(1500, 150_000)
    assert separates(graph, FINDERS[name].sides(graph))


def test_a_star_is_cut_at_its_centre():
    assert np.flatnonzero(MatchingFinder().sides(star(3000)) == 2).tolist() == [0]


def lightest_cut(graph, side, band):
    """By trying every subset of the band."""
    neighbors = adjacency(graph)
    black, white = ({v for v in range(graph.size) if side[v] == own and v not in band} for own in (0, 1))

    def disconnects(cut):
        seen, stack = set(black), list(black)
        while stack:
            fresh = neighbors[stack.pop()] - seen - set(cut)
            seen |= fresh
            stack.extend(fresh)
        return not seen & white

    cuts = (cut for size in range(len(band) + 1) for cut in combinations(band, size))
    return min(graph.weights[list(cut)].sum() for cut in cuts if disconnects(cut))


def random_partition(graph, seed):
    side = np.random.default_rng(seed).choice(np.uint8([0, 1, 1, 1]), graph.size)
    for vertex, neighbors in enumerate(adjacency(graph)):
        if side[vertex] == 1 and any(side[other] == 0 for other in neighbors):
            side[vertex] = 2
    return side


@quick(300)
@given(graphs(min_size=4, max_size=12, max_weight=6), st.integers(0, 9999), st.integers(0, 2), st.integers(0, 2))
def test_the_flow_finds_the_lightest_cut_of_the_band(probe, graph, seed, black_layers, white_layers):
    side = random_partition(graph, seed)
    band, cut = probe.band_cut(graph, side, [black_layers, white_layers], seed % 21 - 10)
    assert separates(graph, cut)
    assert graph.weights[cut == 2].sum() == lightest_cut(graph, side, band.tolist())


@quick(200)
@given(graphs(min_size=4, max_size=8, max_weight=4), st.integers(0, 9999), st.integers(0, 2), st.integers(0, 2))
def test_with_tolls_the_flow_finds_the_cheapest_sides(probe, graph, seed, black_layers, white_layers):
    side, random = random_partition(graph, seed), np.random.default_rng(seed)
    tolls = (graph.weights * random.choice([0, 0, 1, 4, 7], (2, graph.size))).astype(np.int32)
    band, cut = probe.band_cut(graph, side, [black_layers, white_layers], seed % 21 - 10, 8, tolls)
    choices = np.tile(side, (3 ** len(band), 1))
    choices[:, band] = list(product(range(3), repeat=len(band)))
    tails = np.repeat(np.arange(graph.size), np.diff(graph.offsets))
    choices = choices[np.all(choices[:, tails] + choices[:, graph.neighbors] != 1, axis=1)]
    costs, vertices = np.vstack([tolls, 8 * graph.weights]), np.arange(graph.size)
    assert separates(graph, cut)
    assert costs[cut, vertices].sum() == costs[choices, vertices].sum(axis=1).min()


def test_the_best_balanced_of_equal_cuts_is_taken(probe):
    side = np.repeat(np.uint8([0] * 8 + [2] + [1] * 12), 5)
    _, cut = probe.band_cut(grid(21, 5), side, [4, 4], 5 * (4 - 8))
    assert np.bincount(cut).tolist() == [50, 50, 5]
