"""Sweeps against their plain definitions, in any number of slices."""

from collections import Counter
from itertools import accumulate, pairwise

import numpy as np
import pytest
from reference import grid, matrix_of, random_graph
from scipy import sparse

import pnd
from pnd.graph.build.closing import closed_graph
from pnd.graph.build.fingerprints import fingerprints, without_diagonal
from pnd.graph.build.pattern import graph_from_matrix
from pnd.graph.build.rows import DROPPED, Rows, rows_of
from pnd.graph.coarsen.groups import contracted
from pnd.graph.containers.grouping import grouped, tallied
from pnd.graph.containers.passes import hashed, offsets_of, placed, taken
from pnd.scheduler.pool import Pool
from pnd.simplify.fill import CHOSEN, NO_CANDIDATE, next_ranks, ranks_of, united, weights_around
from pnd.spread.block import BLOCKED, FAR
from pnd.spread.searches import highest_around, labels_around, lower_keys
from pnd.top.kernel.levels import pieces_of

every_pool = pytest.mark.parametrize("threads", [1, 2, 7, 500])


def assert_same(found, expected):
    assert all(np.array_equal(one, other) for one, other in zip(found, expected, strict=True))


def lists_of(rows):
    return [rows[1][start:end].tolist() for start, end in pairwise(rows[0])]


def on_pool(threads, function, *arguments):
    return Pool(threads).perform(lambda team: function(*arguments))


def random_rows(seed):
    graph = random_graph(200, 300)
    return Rows(graph.offsets, graph.neighbors), np.random.default_rng(seed)


@every_pool
def test_passes_over_indices(small_slices, threads):
    random = np.random.default_rng(threads)
    values, places = random.integers(0, 2**31 - 1, 300, np.int32), random.permutation(300).astype(np.int32)
    labels, levels = random.integers(-1, 5, (2, 300), np.int32)
    assert np.array_equal(on_pool(threads, taken, values, labels, -7), np.where(labels < 0, -7, values[labels]))
    assert np.array_equal(on_pool(threads, placed, values, places)[places], values)
    assert np.array_equal(on_pool(threads, hashed, values, 3, 10), hashed(values, 3, 10))
    assert on_pool(threads, offsets_of, values).tolist() == [0, *accumulate(values.tolist())]
    order, starts = on_pool(threads, grouped, labels, 5)
    assert lists_of((starts, order)) == [np.flatnonzero(labels == label).tolist() for label in range(5)]
    sums = [
        [places[(labels == label) & (np.minimum(levels + 1, 2) == level)].sum() for level in range(3)]
        for label in range(5)
    ]
    assert on_pool(threads, tallied, labels, 5, levels + 1, 3, places).tolist() == sums


@every_pool
def test_an_index_outside_an_array_is_an_error(small_slices, threads):
    values = np.arange(300, dtype=np.int32)
    for function, indices in [(taken, values + 1), (placed, values + 1), (placed, values - 1), (placed, values[1:])]:
        with pytest.raises(IndexError):
            on_pool(threads, function, values, indices)


@every_pool
@pytest.mark.parametrize("format", ["coo", "csr"])
@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_the_graph_of_an_unsymmetric_matrix_with_repeats(small_slices, threads, format, dtype):
    rows, columns = np.random.default_rng(threads).integers(0, 40, (2, 600), dtype)
    graph = on_pool(threads, graph_from_matrix, sparse.coo_array((np.ones(600), (rows, columns))).asformat(format))
    expected = [sorted({*columns[rows == row], *rows[columns == row]} - {row}) for row in range(40)]
    assert lists_of((graph.offsets, graph.neighbors)) == expected


@every_pool
def test_the_passes_of_peeling(small_slices, threads):
    rows, random = random_rows(threads)
    lists, weights = lists_of(rows), random.integers(1, 4, 200, np.int32)
    around = on_pool(threads, weights_around, rows, weights)
    assert around.tolist() == [weights[row].sum() for row in lists]
    ranks = on_pool(threads, ranks_of, rows, 0, weights, around, 3, 4)
    assert np.array_equal(ranks, ranks_of(rows, 0, weights, around, 3, 4))
    chosen = np.flatnonzero(on_pool(threads, next_ranks, rows, ranks) == CHOSEN).tolist()
    assert chosen == [own for own, row in enumerate(lists) if ranks[own] < ranks[row].min(initial=NO_CANDIDATE)] != []
    other = random_graph(200, 500, seed=1)
    more = Rows(other.offsets, other.neighbors)
    expected = [sorted({*first, *second}) for first, second in zip(lists, lists_of(more), strict=True)]
    assert lists_of(on_pool(threads, united, rows, more)) == expected


@every_pool
def test_copies_of_rows(small_slices, threads):
    rows, random = random_rows(threads)
    vertices, names = random.permutation(200)[:150].astype(np.int32), random.choice(np.int32([DROPPED, -1, 5]), 200)
    expected = [[names[entry] for entry in lists_of(rows)[vertex] if names[entry] != DROPPED] for vertex in vertices]
    assert lists_of(on_pool(threads, rows_of, rows, vertices, names)) == expected


@every_pool
def test_closed_graphs(small_slices, threads):
    rows, random = random_rows(threads)
    vertices, names = np.sort(random.permutation(200)[:120]).astype(np.int32), ~random.integers(0, 5000, 200, np.int32)
    names[::2], names[vertices] = ~3, vertices
    own = rows_of(rows, vertices, names)
    graph, outer = on_pool(threads, closed_graph, vertices, own, vertices + 1)
    assert outer.tolist() == sorted({~entry for entry in own.entries.tolist() if entry < 0})
    numbers = {name: number for number, name in enumerate([*vertices.tolist(), *(~outer).tolist()])}
    inner = [list(dict.fromkeys(numbers[entry] for entry in row)) for row in lists_of(own)]
    links = [[number for number, row in enumerate(inner) if other in row] for other in range(120, len(numbers))]
    assert lists_of((graph.offsets, graph.neighbors)) == inner + links
    assert graph.weights.tolist() == [*(vertices + 1), *[1] * len(outer)]


@every_pool
def test_contraction(small_slices, threads):
    rows, random = random_rows(threads)
    groups, expected = random.integers(-1, 30, 200, np.int32), [Counter() for _ in range(31)]
    for vertex, row in enumerate(lists_of(rows)):
        expected[groups[vertex]].update(label for label in groups[row].tolist() if label not in (-1, groups[vertex]))
    found, strengths = on_pool(threads, contracted, rows, None, groups, groups, 30)
    pairs = zip(lists_of(found), lists_of((found.offsets, strengths)), strict=True)
    assert [dict(zip(*pair, strict=True)) for pair in pairs] == expected[:30]


@every_pool
def test_fingerprints_and_the_diagonal(small_slices, threads):
    rows, random = random_rows(threads)
    matrix = sparse.csr_array((np.ones(len(rows.entries)), rows.entries, rows.offsets), (200, 200)).sorted_indices()
    full = (matrix + sparse.diags_array(random.integers(0, 2, 200), dtype=float)).sorted_indices()
    stored = Rows(full.indptr.astype(np.int64), full.indices.astype(np.int32))
    found = on_pool(threads, fingerprints, stored, 0)
    assert np.array_equal(found.neighborhoods, fingerprints(rows, 0).neighborhoods)
    assert (found.asymmetry % 2**64, found.is_sorted, found.width) == (0, True, full.indices.max() + 1)
    assert_same(on_pool(threads, without_diagonal, stored, 0, found.lengths), (matrix.indptr, matrix.indices))


@every_pool
@pytest.mark.parametrize("diagonal", [0, 1])
def test_rows_that_repeat_have_the_fingerprints_that_they_would_have_alone(small_slices, threads, diagonal):
    nodes = matrix_of(grid(6, 5)) + sparse.eye_array(30)
    matrix = sparse.csr_array(sparse.kron(nodes, np.ones((5, 5))).toarray() * (1 - (1 - diagonal) * np.eye(150)))
    rows = Rows(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32))
    alone = [fingerprints(rows_of(rows, np.int32([row])), row).neighborhoods[0] for row in range(150)]
    found = on_pool(threads, fingerprints, rows, 0)
    assert (found.neighborhoods.tolist(), len(set(alone)), found.asymmetry % 2**64) == (alone, 30, 0)
    rows.entries[rows.offsets[3] - 1] += 1
    assert on_pool(threads, fingerprints, rows, 0).asymmetry % 2**64


def test_a_mesh_gets_the_same_order_in_any_slices(request):
    A = matrix_of(grid(24, 20, 14))
    expected = pnd.order(A, workers=1)
    request.getfixturevalue("small_slices")
    assert np.array_equal(pnd.order(A, workers=5).perm, expected.perm)


@every_pool
@pytest.mark.parametrize("step", [0, 1, 16])
def test_a_search_gives_each_vertex_the_lowest_key_that_it_can_get(small_slices, threads, step):
    rows, random = random_rows(threads)
    keys, (sources, blocked) = np.full(200, FAR, np.int32), random.permutation(200)[:24].astype(np.int32).reshape(2, -1)
    keys[sources], keys[blocked] = np.sort(random.integers(0, 3 * step + 5, 12)), BLOCKED
    expected = keys.tolist()
    for _ in range(200):
        for vertex, row in enumerate(lists_of(rows)):
            expected[vertex] = min(
                [expected[vertex], *(expected[other] + step for other in row if expected[other] >= 0)]
            )
    left, ghosts = on_pool(threads, lower_keys, rows, keys, sources, step, FAR)
    assert (keys.tolist(), len(left), len(ghosts)) == (expected, 0, 0)


@every_pool
def test_labels_around(small_slices, threads):
    rows, random = random_rows(threads)
    vertices, labels = random.permutation(200)[:150].astype(np.int32), random.integers(-3, 4, 200, np.int32)
    around = [labels[lists_of(rows)[vertex]].tolist() for vertex in vertices]
    assert on_pool(threads, highest_around, rows, vertices, labels).tolist() == [max([-1, *own]) for own in around]
    pairs = [(vertex, label) for vertex, own in zip(vertices, around, strict=True) for label in dict.fromkeys(own)]
    assert list(zip(*labels_around(rows, vertices, labels, 4), strict=True)) == [pair for pair in pairs if pair[1] >= 0]


@every_pool
def test_pieces(small_slices, threads):
    random = np.random.default_rng(threads)
    patches, groups = np.repeat(random.permutation(20), 15).astype(np.int32), random.integers(-1, 3, 300, np.int32)
    weights, expected = random.integers(1, 9, 300, np.int32), Counter()
    for patch, group, weight in np.column_stack([patches, groups, weights])[groups >= 0].tolist():
        expected[patch, group] += weight
    pieces, table = on_pool(threads, pieces_of, patches, groups, weights, 3)
    assert table.tolist() == [[*piece, weight] for piece, weight in expected.items()]
    assert np.array_equal(pieces < 0, groups < 0)
    assert np.array_equal(table[pieces, :2][groups >= 0], np.column_stack([patches, groups])[groups >= 0])


def test_tasks_sweep_while_others_wait_for_a_worker(small_slices):
    values = np.arange(50_000, dtype=np.int32)

    def turned(count):
        own = values
        for _ in range(2 * count):
            own = taken(own, values[::-1].copy())
        return own

    for result in Pool(5).perform(lambda team: team.map(turned, [1, 40, 1, 1, 7, 1, 1, 1, 20] * 3)):
        assert np.array_equal(result, values)


@pytest.mark.parametrize("kind", ["symmetric", "with a diagonal", "one triangle", "unsorted"])
def test_a_matrix_that_is_read_in_slices_gets_the_same_order(request, kind):
    A = sparse.csr_array(matrix_of(grid(30, 20)), dtype=float)
    B = {"with a diagonal": A + sparse.eye_array(600), "one triangle": sparse.tril(A, format="csr")}.get(kind, A.copy())
    if kind == "unsorted":
        B.indices[:2] = B.indices[1::-1].copy()
    expected = pnd.order(A)
    request.getfixturevalue("small_slices")
    result = pnd.order(B, workers=3)
    B.indices[:] = 0
    assert np.array_equal(result.perm, expected.perm)
    assert (result.factor_pattern() != expected.factor_pattern()).nnz == 0


@pytest.mark.parametrize("index", [-1, 600, 2**31 - 1])
def test_an_index_outside_it_is_refused(small_slices, index):
    A = sparse.csr_array(matrix_of(grid(30, 20)))
    A.indices[0 if index < 0 else -1] = index
    with pytest.raises(ValueError, match="outside a matrix of 600 rows"):
        pnd.order(A, workers=3)
