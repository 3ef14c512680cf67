"""The top of the tree on teams of threads, with settings that divide even small graphs."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import assert_separator_tree, graphs, grid, matrix_of, quick, random_graph
from scipy import sparse, spatial

import pnd
from pnd.distributed.ordering import NO_SMALL_SEPARATORS, SpreadGraph, order_spread
from pnd.distributed.rows import block_of
from pnd.distributed.saving import save_share
from pnd.distributed.share import whole_ordering
from pnd.graph.pattern import graph_from_matrix
from pnd.graph.rows import Rows, rows_of
from pnd.io.output.writing import Numbering
from pnd.problem.options import Options, Placement, options_for
from pnd.problem.problem import problem_for
from pnd.scheduler import Record, run
from pnd.scheduler.teams import Solo, Threads
from pnd.top.forecast import forecast_ops
from pnd.top.gaps import blocks_with_gaps
from pnd.top.symmetry import symmetrized


def small_top(plan):
    top = plan.top and replace(plan.top, least_size=1, least_patches=200, least_volume=300, parts=12, most_band=200)
    sequels = tuple(
        replace(
            sequel,
            plan=small_top(sequel.plan),
            most_front=min(sequel.most_front, 1) if sequel.plan.top is None else np.inf,
        )
        for sequel in plan.sequels
    )
    return replace(plan, top=top, rivals=tuple(map(small_top, plan.rivals)), sequels=sequels, stand_ins=())


def options(seed=0, tries=1, **names):
    return Options(small_top(options_for(**names).method), seed, tries)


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


KINDS = {
    "square": lambda: matrix_of(grid(60, 55)),
    "cube": lambda: matrix_of(grid(20, 19, 21)),
    "path": lambda: matrix_of(grid(2000)),
    "mesh": lambda: mesh(4000, 2),
    "unknowns": lambda: sparse.kron(mesh(1500, 2) + sparse.eye(1500), np.ones((3, 3))),
    "dense rows": lambda: with_dense_rows(mesh(4000, 2)),
    "roads": lambda: road_map(5000),
    "components": lambda: sparse.block_diag([mesh(2000, 2), sparse.eye(300), *[matrix_of(grid(9, 9))] * 25]),
}


@cache
def matrix_named(kind):
    return sparse.csr_array(KINDS[kind]())


def serial(matrix, asked, workers=1, **lists):
    problem, record = problem_for(matrix, asked, Placement("threads", workers), **lists), Record()
    ordering = problem.ordering(run(problem.task(), workers=workers, observer=record))
    assert "top" in record.seconds_by_label() or not matrix.shape[0]
    return ordering


def on_team(matrix, cuts, asked, finish=whole_ordering, weights=None, blocks=None):
    """Every member's result, where the rows are cut at these shares."""
    bounds = (np.array([0, *sorted(cuts), 1]) * matrix.shape[0]).astype(np.int64)

    def member(team):
        own = slice(*bounds[team.rank : team.rank + 2])
        rows = block_of(matrix[own], team.rank).rows(team.rank)
        lists = [values[own] if isinstance(values, np.ndarray) else values for values in (weights, blocks)]
        share = order_spread(team, SpreadGraph(bounds, *symmetrized(team, bounds, rows)), asked, *lists)
        return share if isinstance(share, str) else finish(team, share)

    return Threads(len(bounds) - 1).run(member, bytearray(1))


def assert_same_and_exact(result, expected, matrix, weights=None, is_plain=True):
    assert np.array_equal(result.perm, expected.perm)
    assert result.choices == expected.choices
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
    for cuts, rows in [([], matrix), ([0, 0.1, 0.1, 0.8, 1], matrix), ([0.3, 0.6], sparse.triu(matrix + matrix.T))]:
        for result in on_team(sparse.csr_array(rows), cuts, asked):
            assert_same_and_exact(result, expected, matrix)


@pytest.mark.parametrize("kind", KINDS)
def test_the_top_costs_few_operations(kind):
    matrix = matrix_named(kind)
    assert min(serial(matrix, options(seed)).cost.ops for seed in range(3)) < 1.2 * pnd.order(matrix).cost.ops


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


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setattr("pnd.top.local.THREAD_VOLUME", 1000)
    matrix = matrix_named("cube")
    assert_same_and_exact(serial(matrix, options(), workers=3), serial(matrix, options()), matrix)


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
    labels = blocks_with_gaps(Solo(), np.array([0, 3000]), Rows(band.offsets, band.neighbors))
    assert labels is None


@quick(60)
@given(graphs(min_size=1, max_size=60), st.lists(st.floats(0, 1), max_size=3), st.integers(0, 99))
def test_tiny_graphs_are_ordered_alike_or_left_to_the_master(graph, cuts, seed):
    matrix = sparse.csr_array(sparse.block_diag([matrix_of(graph)] * 3))
    asked = options(seed)
    asked = replace(asked, method=replace(asked.method, top=replace(asked.method.top, least_volume=20)))
    result, alone = on_team(matrix, cuts, asked)[-1], on_team(matrix, [], asked)[0]
    if NO_SMALL_SEPARATORS in (result, alone):
        assert result == alone
    else:
        assert_same_and_exact(result, serial(matrix, asked), matrix)


def test_a_graph_without_small_separators_is_ordered_whole():
    matrix = matrix_of(random_graph(2000, 10_000)).tocsr()
    assert on_team(matrix, [0.5], options()) == [NO_SMALL_SEPARATORS] * 2
    assert np.array_equal(serial(matrix, options()).perm, pnd.order(matrix).perm)


def test_the_saved_files_are_those_of_the_whole_result(tmp_path):
    matrix, names = matrix_named("components"), ["a.perm", "a.iperm", "a.tree", "a.ord", "a.npy", "a.npz"]
    weights = np.arange(matrix.shape[0]) % 2 + 1

    def save(team, share):
        save_share(team, share, [tmp_path / name for name in names], Numbering(1, True))

    on_team(matrix, [0, 0.4, 0.5], options(), save, weights)
    expected = serial(matrix, options(), weights=weights)
    for name in names[:-1]:
        expected.save(tmp_path / f"whole_{name}", base=1, one_based=True)
        assert (tmp_path / name).read_bytes() == (tmp_path / f"whole_{name}").read_bytes()
    assert_same_and_exact(pnd.load(tmp_path / "a.npz"), expected, matrix, weights)


def test_the_first_error_stops_every_thread():
    def member(team):
        team.share(1 // (team.rank - 1))

    with pytest.raises(ZeroDivisionError):
        Threads(3).run(member, bytearray(1))


@pytest.mark.parametrize("sides", [(150, 150), (30, 30, 30)])
def test_the_forecast_is_within_a_factor_of_ten_and_the_same_on_a_team(sides):
    graph = grid(*sides)

    def forecast(bounds, team):
        own = np.arange(*bounds[team.rank : team.rank + 2], dtype=np.int32)
        return forecast_ops(team, bounds, rows_of(Rows(graph.offsets, graph.neighbors), own), graph.weights[own])

    (alone,) = Threads(1).run(partial(forecast, np.array([0, graph.size])), bytearray(1))
    assert Threads(3).run(partial(forecast, np.array([0, 5000, 5000, graph.size])), bytearray(1)) == [alone] * 3
    assert 0.1 < alone / pnd.order(matrix_of(graph)).cost.ops < 10
