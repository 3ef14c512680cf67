"""Each reduction rule against its definition on Python sets, with weights and halos."""

import pickle
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import adjacency, clique, eliminate, graph_from_edges, graphs, grid, quick, star

from pnd.graph.containers.workspace import Cancelled
from pnd.graph.reductions import RULES
from pnd.graph.reductions.alike import may_compress
from pnd.graph.reductions.reducer import Reducer

PEELS = ["peel-2", "peel-3", "peel-leaves-first"]
ELIMINATING = ["simplicial", "degree-2", *PEELS]
ANY_GRAPH = st.one_of([graphs(max_size=24, max_weight=weight, max_halo=3) for weight in (1, 3)])


def reduce(graph, *rules, exhaustive=False):
    return Reducer(rules, exhaustive).apply(graph)


def natural_order(reduced):
    return reduced.expand(np.arange(reduced.remainder.size)).tolist()


def relabelled(graph, seed):
    """The same graph with its interior shuffled."""
    label = np.r_[np.random.default_rng(seed).permutation(graph.size), graph.size + np.arange(graph.halo)]
    rows = np.repeat(np.arange(len(label)), np.diff(graph.offsets))
    edges = np.column_stack([label[rows], label[graph.neighbors]])
    return graph_from_edges(len(label), edges, graph.weights[np.argsort(label)], graph.halo)


@st.composite
def graphs_with_copies(draw):
    """Each vertex becomes up to three, which are mutually adjacent or not."""
    base = draw(graphs(max_size=8))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    origin = rng.permutation(np.repeat(np.arange(base.size), rng.integers(1, 4, base.size))).tolist()
    sets = [around | {vertex} if rng.random() < 0.5 else around for vertex, around in enumerate(adjacency(base))]
    edges = [(a, b) for a, b in combinations(range(len(origin)), 2) if origin[a] in sets[origin[b]]]
    halo = min(len(origin), draw(st.integers(0, 3)))
    return graph_from_edges(len(origin), edges, rng.integers(1, 4, len(origin)), halo)


def hub_graph(seed, halo=0):
    """Vertices of low degree hung on a few hubs, whose rows are long enough to be indexed."""
    rng = np.random.default_rng(seed)
    count = 400
    hubs = [0, 1, 2, 3, 4, count - 2, count - 1]
    edges = [pair for pair in combinations(hubs, 2) if rng.random() < 0.8]
    for vertex in range(5, count - 2):
        edges += [(vertex, hub) for hub in rng.choice(hubs, rng.integers(1, 6), replace=False)]
        edges += [(vertex, rng.integers(count))] * (rng.random() < 0.2)
    return graph_from_edges(count, edges, halo=halo)


def band(count, width):
    starts = [np.arange(count - gap) for gap in range(1, width + 1)]
    return graph_from_edges(count, np.concatenate([np.c_[start, start + gap + 1] for gap, start in enumerate(starts)]))


def random_tree(count, reach, seed=0):
    children = np.arange(1, count)
    parents = np.maximum(0, children - np.random.default_rng(seed).integers(1, reach + 1, count - 1))
    return graph_from_edges(count, np.column_stack([children, parents]))


def check_remainder(graph, remainder, groups, sets):
    """The remainder is well formed, and is the quotient of `sets` by the groups followed by the halo."""
    groups = [*groups, *([vertex] for vertex in range(graph.size, len(graph.weights)))]
    label = {vertex: index for index, group in enumerate(groups) for vertex in group}
    assert remainder.halo == graph.halo
    assert remainder.weights.tolist() == [graph.weights[group].sum() for group in groups]
    for index, group in enumerate(groups):
        expected = {label[other] for vertex in group for other in sets[vertex] if other < graph.size} - {index}
        assert sorted(remainder.neighbors[remainder.offsets[index] : remainder.offsets[index + 1]]) == sorted(expected)


def check_contraction(graph, reduced):
    """Recover the groups from the weights along an expanded order, and check the remainder against them."""
    order = natural_order(reduced)
    assert sorted(order) == list(range(graph.size))
    assert reduced.eliminated == 0
    stops = np.searchsorted(np.cumsum(graph.weights[order]), np.cumsum(reduced.remainder.weights), "right")
    stops = stops[: reduced.remainder.size].tolist()
    groups = [order[start:stop] for start, stop in zip([0, *stops], stops, strict=False)]
    check_remainder(graph, reduced.remainder, groups, adjacency(graph))
    return groups


def check_elimination(graph, reduced):
    """Replay the pivots. Returns each one's neighbours and whether they were a clique, then the sets left."""
    order = natural_order(reduced)
    assert sorted(order) == list(range(graph.size))
    count = graph.size - reduced.remainder.size
    pivots, kept = order[:count], order[count:]
    assert kept == sorted(kept)
    assert reduced.eliminated == graph.weights[pivots].sum()
    sets = adjacency(graph)
    history = []
    for pivot in pivots:
        history.append((pivot, sets[pivot], is_simplicial(graph, sets, pivot)))
        for neighbor in sets[pivot]:
            sets[neighbor] = (sets[neighbor] | sets[pivot]) - {neighbor, pivot}
    check_remainder(graph, reduced.remainder, [[vertex] for vertex in kept], sets)
    return history, {vertex: sets[vertex] for vertex in kept}


def is_simplicial(graph, sets, vertex):
    return all(a in sets[b] for a, b in combinations(sets[vertex], 2) if min(a, b) < graph.size)


def has_simplicial(graph):
    sets = adjacency(graph)
    return any(is_simplicial(graph, sets, vertex) for vertex in range(graph.size))


def are_light(graph, vertex, around):
    return graph.weights[list(around)].sum() <= (len(around) + 1) * graph.weights[vertex]


def of_degree(graph, degree):
    """The interior vertices with so many neighbours, all of their own weight."""
    sets, weights = adjacency(graph), graph.weights
    return {v for v in range(graph.size) if [weights[other] for other in sets[v]] == [weights[v]] * degree}


@pytest.mark.parametrize("rule", ["indistinguishable", "twins"])
@quick()
@given(graph=graphs_with_copies())
def test_equal_neighborhoods_are_merged(rule, graph):
    classes = {}
    for vertex, around in enumerate(adjacency(graph)[: graph.size]):
        key = frozenset(around | {vertex} if rule == "indistinguishable" else around)
        classes.setdefault(key or vertex, []).append(vertex)
    assert check_contraction(graph, reduce(graph, rule)) == list(classes.values())


@quick(300)
@given(ANY_GRAPH)
def test_paths_are_maximal_and_in_order(graph):
    sets, inner = adjacency(graph), of_degree(graph, 2)
    for group in check_contraction(graph, reduce(graph, "paths")):
        assert all(after in sets[before] for before, after in zip(group, group[1:], strict=False))
        if len(group) > 1 or group[0] in inner:
            assert set(group) <= inner
            assert all(sets[vertex] & inner <= set(group) for vertex in group)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("remainder_order", [[0, 1, 2], [2, 1, 0]])
def test_a_path_is_ordered_from_the_end_that_opens_first(seed, remainder_order):
    graph = relabelled(grid(9), seed)
    reduced = reduce(graph, "paths")
    ends_and_middle = np.argsort(reduced.remainder.weights)[[0, 2, 1]]
    assert eliminate(graph, reduced.expand(ends_and_middle[remainder_order])).nnz == 9 + 8


@quick(300)
@given(ANY_GRAPH)
def test_triangles_share_an_apex(graph):
    sets, cubic = adjacency(graph), of_degree(graph, 3)
    groups = check_contraction(graph, reduce(graph, "triangles"))
    for group in (group for group in groups if len(group) > 1):
        assert set(group) <= cubic
        assert all(after in sets[before] for before, after in zip(group, group[1:], strict=False))
        assert set.intersection(*(sets[vertex] for vertex in group))
    alone = cubic & {group[0] for group in groups if len(group) == 1}
    assert not any(a in sets[b] and sets[a] & sets[b] for a, b in combinations(alone, 2))


def test_the_rim_of_a_wheel_is_one_chain_of_triangles():
    wheel = graph_from_edges(9, [(rim, other) for rim in range(8) for other in (8, (rim + 1) % 8)])
    assert reduce(wheel, "triangles").remainder.weights.tolist() == [8, 1]


def check_rule(graph, rule):
    reduced = reduce(graph, rule)
    history, left = check_elimination(graph, reduced)
    degrees = {"simplicial": [], "peel-3": [2, 3]}.get(rule, [2])
    for pivot, around, simplicial in history:
        assert (simplicial and rule != "degree-2") or (len(around) in degrees and are_light(graph, pivot, around))
    if rule in ("simplicial", "peel-leaves-first"):
        assert not has_simplicial(reduced.remainder)
    if rule == "degree-2":
        assert not any(len(around) == 2 and are_light(graph, vertex, around) for vertex, around in left.items())


@pytest.mark.parametrize("rule", ELIMINATING)
@quick(250)
@given(graph=st.one_of(ANY_GRAPH, graphs_with_copies()))
def test_the_remainder_is_the_elimination_graph(rule, graph):
    check_rule(graph, rule)


@pytest.mark.parametrize("rule", ELIMINATING)
@pytest.mark.parametrize("seed", range(6))
def test_elimination_around_hubs(rule, seed):
    check_rule(hub_graph(seed, halo=seed % 3), rule)


@quick()
@given(st.one_of(ANY_GRAPH, graphs_with_copies()), st.permutations(["indistinguishable", *ELIMINATING]), st.randoms())
def test_exact_rules_change_every_order_s_cost_by_a_constant(graph, rules, random):
    reduced = reduce(graph, *rules[:2])
    differences = set()
    for _ in range(3):
        order = random.sample(range(reduced.remainder.size), reduced.remainder.size)
        whole, part = eliminate(graph, reduced.expand(order)), eliminate(reduced.remainder, order)
        differences.add((whole.nnz - part.nnz, whole.ops - part.ops))
    assert len(differences) == 1
    assert reduced.eliminated or differences == {(0, 0)}


@quick(300)
@given(st.one_of(ANY_GRAPH, graphs_with_copies()), st.lists(st.sampled_from(RULES), max_size=4), st.booleans())
def test_a_list_of_rules_is_their_composition(graph, rules, exhaustive):
    stages, remainder = [], graph
    while True:
        before = remainder
        for rule in rules:
            stages.append(reduce(remainder, rule))
            remainder = stages[-1].remainder
        if not exhaustive or remainder is before:
            break
    reducer = Reducer(rules, exhaustive)
    reduced = pickle.loads(pickle.dumps(reducer.apply(graph)))
    order = natural_order(reduced)
    assert sorted(order) == list(range(graph.size))
    assert reduced.eliminated + reduced.remainder.weights.sum() == graph.weights.sum()
    if graph.halo == 0:  # the order within a row, which breaks ties, depends on when the halo was listed
        expected = np.arange(remainder.size)
        for stage in reversed(stages):
            expected = stage.expand(expected)
        assert order == expected.tolist()


@quick()
@given(graphs(max_size=40), st.integers(0, 99))
def test_chordal_graphs_get_no_fill(graph, seed):
    later = eliminate(graph, range(graph.size)).later
    chordal = relabelled(graph_from_edges(graph.size, [(v, u) for v, row in enumerate(later) for u in row]), seed)
    reduced = reduce(chordal, "simplicial", "indistinguishable", "twins")
    assert reduced.remainder.size == 0
    assert eliminate(chordal, natural_order(reduced)).nnz == chordal.size + len(chordal.neighbors) // 2


def fan(count):
    rim = np.arange(1, count)
    return graph_from_edges(count, np.r_[np.c_[rim, 0 * rim], np.c_[rim[1:], rim[:-1]]])


def two_hubs(count):
    rest = np.arange(2, count)
    return graph_from_edges(count, np.r_[np.c_[rest, 0 * rest], np.c_[rest, 0 * rest + 1]])


@pytest.mark.parametrize(
    "build", [lambda: clique(900), lambda: star(200_000), lambda: fan(200_000), lambda: band(3000, 200)]
)
def test_large_chordal_graphs_vanish_within_the_budget(build):
    assert reduce(build(), "simplicial").remainder.size == 0


@pytest.mark.parametrize(("rule", "left"), [("twins", 2), ("degree-2", 2), ("peel-2", 0), ("peel-3", 0)])
def test_many_vertices_between_two_hubs(rule, left):
    assert reduce(two_hubs(200_000), rule).remainder.size == left


@pytest.mark.parametrize("rule", ["peel-2", "peel-3"])
@pytest.mark.parametrize("reach", [1, 3, 1000])
def test_peeling_turns_paths_and_trees_into_low_trees(rule, reach):
    graph = relabelled(random_tree(2**14, reach), 0)
    reduced = reduce(graph, rule)
    assert reduced.remainder.size == 0
    assert eliminate(graph, natural_order(reduced)).height <= 2 * 14


def test_a_path_of_a_million_vertices_vanishes():
    assert reduce(grid(10**6), "peel-2").eliminated == 10**6


def test_leaves_first_leaves_no_fill_in_a_tree():
    graph = relabelled(random_tree(500, 3), 0)
    assert eliminate(graph, natural_order(reduce(graph, "peel-leaves-first"))).nnz == 500 + 499


@pytest.mark.parametrize("count", [60, 200, 5000])
def test_a_band_is_not_peeled_from_its_ends(count):
    assert reduce(band(count, 5), "peel-3").eliminated <= 2


def test_peeling_spares_a_light_vertex_between_heavy_ones():
    edges = [(hub, spoke) for hub in range(4) for spoke in range(4, 8)] + [(8, 0), (8, 1)]
    assert reduce(graph_from_edges(9, edges), "peel-2").eliminated == 1
    assert reduce(graph_from_edges(9, edges, [5] * 8 + [1]), "peel-2").eliminated == 0


@pytest.mark.parametrize("rule", RULES)
def test_a_mesh_is_returned_as_it_is(rule):
    graph = grid(12, 12, 12)
    reduced = reduce(graph, rule, exhaustive=True)
    assert reduced.remainder is graph
    assert natural_order(reduced) == list(range(graph.size))


@pytest.mark.parametrize("rule", RULES)
def test_cancel(rule):
    with pytest.raises(Cancelled):
        Reducer([rule], False).apply(grid(50), bytearray([1]))


def with_copies(count, copies):
    """A path, and for some evenly spaced vertices a copy that is joined to them and to their neighbours."""
    path = np.arange(count - 1)
    originals = np.linspace(1, count - 2, copies).astype(int)
    edges = [np.c_[path, path + 1], *(np.c_[count + np.arange(copies), originals + step] for step in (-1, 0, 1))]
    return graph_from_edges(count + copies, np.concatenate(edges))


@pytest.mark.parametrize(("count", "copies", "expected"), [(200_000, 0, False), (200_000, 1000, True), (1000, 1, True)])
def test_only_a_large_graph_with_hardly_any_copies_goes_uncompressed(count, copies, expected):
    assert may_compress(with_copies(count, copies)) == expected


def test_bad_arguments():
    with pytest.raises(ValueError, match="unknown reduction 'leaves'"):
        Reducer(["leaves"], False)
    with pytest.raises(ValueError, match="order of 3 vertices"):
        reduce(grid(9), "paths").expand(np.arange(9))
