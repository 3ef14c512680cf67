"""Spread rows on teams of ranks, with settings that simplify and divide even small graphs."""

from dataclasses import astuple, replace
from functools import cache

import linked_graphs
import numpy as np
import pytest
from c_library import assert_true_separators
from hypothesis import given
from hypothesis import strategies as st
from plans import ordering_by
from reference import assert_separator_tree, graphs, grid, is_postordered, matrix_of, quick, random_graph
from scipy import sparse, spatial
from thread_ranks import on_threads

import pnd
from pnd.graph.build.pattern import graph_from_matrix
from pnd.interface.solving import from_blocks, ordering_on, share_on
from pnd.io.output.writing import Numbering, write_outputs
from pnd.ordering.forecast import forecast_ops
from pnd.ordering.whole import NO_SMALL_SEPARATORS
from pnd.problem.options import Options, options_for
from pnd.problem.problem import Request
from pnd.problem.rows import pattern_of_rows
from pnd.result.share import whole_ordering
from pnd.scheduler.placement import on_ranks
from pnd.scheduler.record import Record
from pnd.scheduler.team import Team
from pnd.simplify.gaps import blocks_with_gaps
from pnd.spread.graph import dealt


def small_top(plan, least_size):
    top = plan.top and replace(
        plan.top, least_size=least_size, least_patches=200, least_volume=300, parts=12, most_band=200, least_tile=300
    )
    further_orderings = tuple(
        replace(
            further,
            plan=small_top(further.plan, least_size),
            most_front=min(further.most_front, 1) if further.plan.top is None else np.inf,
        )
        for further in plan.further_orderings
    )
    return replace(
        plan,
        top=top,
        rivals=tuple(small_top(own, least_size) for own in plan.rivals),
        further_orderings=further_orderings,
        special_cases=(),
    )


def options(seed=0, tries=1, least_size=150, **names):
    return Options(small_top(options_for(**names).method, least_size), seed, tries)


def mesh(count, dimensions):
    points = np.random.default_rng(count).random((count, dimensions))
    offsets, columns = spatial.Delaunay(points).vertex_neighbor_vertices
    return sparse.csr_array((np.ones(len(columns)), columns, offsets))


def with_dense_rows(matrix):
    border = sparse.random(2, matrix.shape[0], 0.5, random_state=0)
    return sparse.bmat([[matrix, None], [border, sparse.eye(2)]])


def road_map(count):
    """A spanning tree of a mesh, and a few more of its edges: most of it goes to the reductions."""
    edges = sparse.triu(mesh(count, 2)).tocsr()
    edges.data = np.random.default_rng(0).random(edges.nnz) + 1
    return sparse.csgraph.minimum_spanning_tree(edges) + (edges > 1.9)


def linked(hubs):
    """A vertex for each column, which is joined to the hubs that it lists."""
    count, size = hubs.shape[1], hubs.shape[1] + hubs.max() + 1
    ends = np.tile(np.arange(count), len(hubs)), count + hubs.ravel()
    return sparse.coo_array((np.ones(hubs.size), ends), (size, size))


KINDS = {
    "square": lambda: matrix_of(grid(60, 55)),
    "cube": lambda: matrix_of(grid(20, 19, 21)),
    "path": lambda: matrix_of(grid(2000)),
    "mesh": lambda: mesh(4000, 2),
    "unknowns": lambda: sparse.kron(mesh(1500, 2) + sparse.eye(1500), np.ones((3, 3))),
    "dense rows": lambda: with_dense_rows(mesh(4000, 2)),
    "roads": lambda: road_map(5000),
    "pendants": lambda: sparse.bmat([[mesh(1000, 2), None], [sparse.vstack([sparse.eye(1000)] * 2), sparse.eye(2000)]]),
    "transport": lambda: linked(np.divmod(np.arange(3600), 60) + np.array([[0], [60]])),
    "cameras": lambda: linked((np.arange(4000) // 20 + np.random.default_rng(0).integers(0, 9, (5, 4000))) % 200),
    "scenarios": lambda: linked_graphs.scenarios(8000, 14, 0.2),
    "connectors": lambda: linked_graphs.connectors(8000),
    "components": lambda: sparse.block_diag([mesh(2000, 2), sparse.eye(300), *[matrix_of(grid(9, 9))] * 25]),
}


# The mean over six seeds of the ops with a top, to those without. These tops are far coarser than real ones.
TOP_TO_WHOLE = dict.fromkeys(KINDS, 1.0) | {
    "mesh": 1.04,
    "unknowns": 1.03,
    "roads": 1.02,
    "pendants": 1.06,
    "connectors": 1.18,
    "components": 1.04,
}


@cache
def matrix_named(kind):
    return sparse.csr_array(KINDS[kind]())


def serial(matrix, asked, workers=1, **lists):
    record = Record()
    ordering = ordering_by(asked.method, matrix, asked.tries, workers, record=record, seed=asked.seed, **lists)
    assert "compress" in record.seconds_by_label() or "last" in lists or "stages" in lists
    return ordering


def on_team(matrix, cuts, asked, finish=whole_ordering, last=None, **lists):
    """Every member's result, where the rows are cut at these shares."""
    bounds = (np.array([0, *sorted(cuts), 1]) * matrix.shape[0]).astype(np.int64)

    def member(team):
        own = slice(*bounds[team.rank : team.rank + 2])
        sliced = {name: values[own] if isinstance(values, np.ndarray) else values for name, values in lists.items()}
        graph, request, _ = from_blocks(
            team, pattern_of_rows(matrix[own], team.rank), Request(asked, last=last, **sliced)
        )
        return finish(team, share_on(team, graph, request)[0])

    return on_threads(len(bounds) - 1, lambda link: on_ranks(link, member))


def reason_of(team, share):
    return share.gathered


def assert_same_and_exact(result, expected, matrix, weights=None, is_plain=True):
    assert np.array_equal(result.perm, expected.perm)
    assert result.choices == expected.choices and min(astuple(result.choices)) >= 0
    assert sum(astuple(result.choices)) == (matrix.shape[0] if weights is None else weights.sum())
    graph = graph_from_matrix(matrix)
    plain = pnd.Ordering(result.perm, graph if weights is None else replace(graph, weights=weights.astype(np.int32)))
    assert result.cost == expected.cost == plain.cost
    for name in ("parent", "counts", "weights"):
        assert np.array_equal(getattr(result.elimination_tree, name), getattr(plain.elimination_tree, name))
    for other in [expected, plain][: 1 + is_plain]:
        assert np.array_equal(result.tree.parent, other.tree.parent)
        assert np.array_equal(result.tree.start, other.tree.start)


@pytest.mark.parametrize("kind", KINDS)
def test_any_spread_of_the_rows_gives_the_serial_order_and_its_exact_trees(kind):
    matrix, asked = matrix_named(kind), options()
    expected = serial(matrix, asked)
    assert is_postordered(expected.elimination_tree.parent.tolist())
    assert on_team(matrix, [0.5], asked, reason_of) == [None] * 2
    for cuts, rows in [([], matrix), ([0, 0.1, 0.1, 0.8, 1], matrix), ([0.3, 0.6], sparse.triu(matrix + matrix.T))]:
        for result in on_team(sparse.csr_array(rows), cuts, asked):
            assert_same_and_exact(result, expected, matrix)


@pytest.mark.parametrize("kind", KINDS)
def test_the_top_costs_few_operations(kind):
    matrix = matrix_named(kind)
    ratios = [serial(matrix, options(seed)).cost.ops / pnd.order(matrix, seed=seed).cost.ops for seed in range(6)]
    assert np.exp(np.log(ratios).mean()) < TOP_TO_WHOLE[kind] * 1.03


@pytest.mark.parametrize(
    "names",
    [
        {"preset": "fast"},
        {"preset": "auto", "factorizations": 10_000},
        {"preset": "best", "seed": 2**64 - 1},
        {"objective": "height"},
        {"objective": "fill", "tries": 3},
        {"preset": "fast", "objective": "height"},
    ],
    ids=str,
)
def test_every_preset_and_objective_stays_spread(names):
    matrix = mesh(1500, 2)
    assert_same_and_exact(on_team(matrix, [0.5], options(**names))[1], serial(matrix, options(**names)), matrix)


@pytest.mark.parametrize("kind", KINDS)
def test_threads_change_nothing(small_slices, kind):
    matrix = matrix_named(kind)
    assert_same_and_exact(serial(matrix, options(), workers=5), serial(matrix, options()), matrix)


@pytest.mark.parametrize("kind", ["square", "unknowns", "dense rows"])
def test_weights(kind):
    matrix = matrix_named(kind)
    weights = np.random.default_rng(0).integers(1, 6, matrix.shape[0])
    result = on_team(matrix, [0.2, 0.7], options(), weights=weights)[0]
    assert_same_and_exact(result, serial(matrix, options(), weights=weights), matrix, weights)


@pytest.mark.parametrize("is_labelled", [False, True])
def test_blocks_that_are_not_full_are_costed_by_the_matrix_itself(is_labelled):
    matrix, blocks = sparse.csr_array(sparse.kron(mesh(1500, 2), [[1, 0], [0, 1]])), 2
    if is_labelled:
        mix = np.random.default_rng(0).permutation(3000)
        matrix, blocks = matrix[mix][:, mix], (mix // 2 - 700) * 2**40
    weights = np.arange(3000) % 3 + 1
    result = on_team(matrix, [0.2, 0.2, 0.7], options(), weights=weights, blocks=blocks)[0]
    expected = serial(matrix, options(), weights=weights, blocks=blocks)
    assert_same_and_exact(result, expected, matrix, weights, is_plain=False)
    assert_separator_tree(graph_from_matrix(matrix), result.perm, result.tree)


@pytest.mark.parametrize("by_field", [False, True])
def test_blocks_with_gaps_are_found_in_either_numbering(by_field):
    nodes, full = mesh(1000, 2) + sparse.eye(1000), np.ones((3, 3))
    upper = sparse.triu(sparse.kron(full, nodes) if by_field else sparse.kron(nodes, full)).tocsr()
    upper.data *= np.random.default_rng(0).random(upper.nnz) > 0.05
    matrix = sparse.csr_array(upper + upper.T)
    matrix.eliminate_zeros()
    expected = serial(matrix, options())
    node = expected.perm % 1000 if by_field else expected.perm // 3
    assert np.count_nonzero(np.diff(node)) < 1100
    assert_same_and_exact(on_team(matrix, [0.1, 0.1, 0.6], options())[0], expected, matrix, is_plain=False)
    labels = np.arange(3000)
    expected = serial(matrix, options(), blocks=labels)
    assert np.array_equal(on_team(matrix, [0.5], options(), blocks=labels)[0].perm, expected.perm)


def test_a_band_has_no_blocks():
    band = graph_from_matrix(sparse.diags([1.0] * 30, range(1, 31), (3000, 3000)))
    assert blocks_with_gaps(dealt(Team(), band)) is None


@quick(60)
@given(graphs(min_size=1, max_size=60), st.lists(st.floats(0, 1), max_size=3), st.integers(0, 99))
def test_tiny_graphs_are_ordered_alike(graph, cuts, seed):
    matrix = sparse.csr_array(sparse.block_diag([matrix_of(graph)] * 3))
    asked = options(seed, least_size=1)
    asked = replace(asked, method=replace(asked.method, top=replace(asked.method.top, least_volume=20)))
    assert_same_and_exact(on_team(matrix, cuts, asked)[-1], serial(matrix, asked), matrix)


@quick(100)
@given(graphs(min_size=2, max_size=50), st.lists(st.floats(0, 1), max_size=3), st.integers(0, 99), st.data())
def test_any_constraints_are_kept_alike_and_costed_exactly(graph, cuts, seed, data):
    matrix, random = sparse.csr_array(sparse.kron(matrix_of(graph), sparse.eye(2))), np.random.default_rng(seed)
    stages = np.repeat(random.integers(data.draw(st.sampled_from([1, 2, 3, 50])), size=graph.size), 2)
    ends = random.permutation(np.flatnonzero(stages[::2] == stages.max()))[: data.draw(st.integers(0, 4))]
    lists = {
        "stages": stages,
        "last": (2 * ends[:, None] + [1, 0]).ravel(),
        "blocks": data.draw(st.sampled_from([1, 2])),
    }
    weights, plan = random.integers(1, 3, 2 * graph.size), options(seed, least_size=1).method
    plan = replace(plan, top=replace(plan.top, least_volume=20), splitting=replace(plan.splitting, leaf_size=3))
    asked = Options(plan, seed, data.draw(st.integers(1, 2)))
    result, expected = (
        on_team(matrix, cuts, asked, weights=weights, **lists)[-1],
        serial(matrix, asked, weights=weights, **lists),
    )
    assert_same_and_exact(result, expected, matrix, weights, is_plain=lists["blocks"] == 1)
    assert_separator_tree(graph_from_matrix(matrix), result.perm, result.tree)
    assert (np.diff(stages[result.perm]) >= 0).all()
    assert np.array_equal(result.perm[len(result.perm) - len(lists["last"]) :], lists["last"])


STAGES = {
    "a face last": lambda x, y, z: {"last": np.flatnonzero(x == 0)[::-1]},
    "red and black": lambda x, y, z: {"stages": (x + y + z) % 2},
    "halves": lambda x, y, z: {"stages": x // 10},
    "subdomains first": lambda x, y, z: {"stages": (x % 7 == 6) | (y % 7 == 6) | (z % 7 == 6)},
    "a few first": lambda x, y, z: {"stages": x + y + z > 2},
}


@pytest.mark.parametrize("kind", STAGES)
def test_constraints_on_a_mesh(kind):
    matrix, lists = matrix_named("cube"), STAGES[kind](*np.indices((20, 19, 21)).reshape(3, -1))
    expected = serial(matrix, options(), **lists)
    assert_same_and_exact(on_team(matrix, [0.2, 0.2, 0.7], options(), **lists)[1], expected, matrix)
    assert expected.cost.ops < pnd.order(matrix, "amd", **lists).cost.ops


def test_a_stage_is_dissected_with_the_fill_of_those_before_it():
    matrix, is_black = matrix_named("cube"), np.indices((20, 19, 21)).sum(axis=0).ravel() % 2 == 1
    coupling = (matrix + matrix.T)[~is_black][:, is_black]
    condensed = pnd.order(coupling.T @ coupling).cost.ops
    assert pnd.order(matrix, stages=is_black).cost.ops < 1.15 * condensed


def test_a_graph_without_small_separators_is_ordered_whole():
    matrix = matrix_of(random_graph(2000, 20_000)).tocsr()
    assert on_team(matrix, [0.5], options(), reason_of) == [NO_SMALL_SEPARATORS] * 2
    assert np.array_equal(serial(matrix, options()).perm, ordering_by(replace(options().method, top=None), matrix).perm)


def test_the_saved_files_are_those_of_the_whole_result(tmp_path):
    matrix, names = matrix_named("components"), ["a.perm", "a.iperm", "a.tree", "a.ord", "a.npy", "a.npz"]
    weights = np.arange(matrix.shape[0]) % 2 + 1

    def save(team, share):
        write_outputs(share, [tmp_path / name for name in names], None, Numbering(1, True), team)

    on_team(matrix, [0, 0.4, 0.5], options(), save, weights=weights)
    expected = serial(matrix, options(), weights=weights)
    for name in names[:-1]:
        expected.save(tmp_path / f"whole_{name}", base=1, one_based=True)
        assert (tmp_path / name).read_bytes() == (tmp_path / f"whole_{name}").read_bytes()
    assert_same_and_exact(pnd.load(tmp_path / "a.npz"), expected, matrix, weights)


@pytest.mark.parametrize("sides", [(150, 150), (30, 30, 30)])
def test_the_forecast_is_within_a_factor_of_ten_and_the_same_on_a_team(sides):
    graph = grid(*sides)

    def forecast(team):
        return forecast_ops(dealt(team, graph if team.rank == 0 else None))

    alone = forecast(Team())
    assert on_threads(3, lambda link: on_ranks(link, forecast)) == [alone] * 3
    assert 0.1 < alone / pnd.order(matrix_of(graph)).cost.ops < 10


@pytest.mark.parametrize(
    ("kind", "domains", "lists"),
    [
        ("mesh", 6, {}),
        ("roads", 300, {}),
        ("components", 8, {"blocks": 5}),
        ("square", 4, {"last": [7, 3000, 12]}),
        ("square", 4, {"stages": np.arange(3300) % 3}),
    ],
)
def test_the_binary_tree_is_the_same_on_any_team(kind, domains, lists):
    matrix, asked = matrix_named(kind), replace(options(tries=1 + (kind == "mesh")), domains=domains)
    expected = ordering_on(Team(), matrix, Request(asked, **lists))
    assert_true_separators(matrix, expected.iperm, expected.heap[::-1])
    for result in on_team(matrix, [0.1, 0.1, 0.65], asked, **lists):
        assert np.array_equal(result.perm, expected.perm) and np.array_equal(result.heap, expected.heap)
        assert result.cost == expected.cost == pnd.evaluate(matrix, result.perm)
        assert np.array_equal(result.tree.start, expected.tree.start)
