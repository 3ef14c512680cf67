import pickle
from itertools import product

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from reference import grid, matrix_of, quick

from pnd.graph.build.pattern import graph_from_matrix
from pnd.graph.containers.workspace import Cancelled


def assert_pattern(matrix, positions):
    """The graph has exactly the edges that `positions` give, in sorted rows, and the matrix is left alone."""
    before = pickle.dumps(matrix)
    graph = graph_from_matrix(matrix)
    assert pickle.dumps(matrix) == before
    rows = [set() for _ in matrix] if isinstance(matrix, list) else [set() for _ in range(matrix.shape[0])]
    for row, column in positions:
        if row != column:
            rows[row].add(column)
            rows[column].add(row)
    assert graph.offsets.tolist() == np.cumsum([0, *map(len, rows)]).tolist()
    assert graph.neighbors.tolist() == [column for row in rows for column in sorted(row)]
    assert graph.weights.tolist() == [1] * len(rows)
    assert (graph.offsets.dtype, graph.neighbors.dtype, graph.weights.dtype) == (np.int64, np.int32, np.int32)


@st.composite
def patterns(draw):
    size = draw(st.integers(1, 9))
    positions = draw(st.lists(st.tuples(st.integers(0, size - 1), st.integers(0, size - 1)), max_size=30))
    if draw(st.booleans()):
        positions += [(column, row) for row, column in positions]
    return size, positions


def coordinates(size, positions, value=1.0, kind=sp.coo_array):
    rows, columns = np.array(positions, int).reshape(-1, 2).T
    return kind((np.full(len(rows), value), (rows, columns)), shape=(size, size))


@quick(100)
@given(patterns(), st.sampled_from([sp.coo_array, sp.coo_matrix]))
def test_every_format_gives_the_same_graph(pattern, kind):
    matrix = coordinates(*pattern, kind=kind)
    for name in ("coo", "csr", "csc", "lil", "dok"):
        assert_pattern(matrix.copy().asformat(name), pattern[1])
    for dense in (matrix.toarray(), matrix.todense(), matrix.toarray().tolist(), matrix.toarray() * 1j):
        assert_pattern(dense, pattern[1])


@quick()
@given(patterns(), st.sampled_from([np.int32, np.int64, np.uint16, ">i4"]), st.sampled_from([np.int32, np.int64]))
def test_unsorted_and_repeated_entries_in_read_only_arrays(pattern, index_type, pointer_type):
    size, positions = pattern
    positions.sort(key=lambda position: position[0])
    matrix = sp.csr_array((size, size))
    matrix.data = np.ones(len(positions))
    matrix.indices = np.array([column for _, column in positions], index_type)
    matrix.indptr = np.searchsorted([row for row, _ in positions], np.arange(size + 1)).astype(pointer_type)
    matrix.indices.flags.writeable = matrix.indptr.flags.writeable = False
    assert_pattern(matrix, positions)


def test_no_unsymmetric_pattern_of_four_rows_passes_for_symmetric():
    places = [(row, column) for row, column in product(range(4), repeat=2) if row != column]
    for kept in product([False, True], repeat=len(places)):
        dense = np.zeros((4, 4), bool)
        dense[~np.eye(4, dtype=bool)] = kept
        assert graph_from_matrix(sp.csr_array(dense)).neighbors.tolist() == np.nonzero(dense | dense.T)[1].tolist()


@pytest.mark.parametrize("name", ["coo", "csr", "csc", "lil", "dok", "bsr"])
def test_a_stored_zero_is_an_entry(name):
    assert_pattern(coordinates(3, [(0, 2)], 0.0).asformat(name), [(0, 2)])


def test_opposite_values_do_not_cancel():
    assert_pattern(sp.csr_array([[0, 1], [-1, 0]]), [(0, 1)])
    assert_pattern(sp.coo_array(([1, -1], ([0, 0], [1, 1])), shape=(2, 2)), [(0, 1)])


def test_whole_blocks_are_stored():
    matrix = sp.bsr_array((np.zeros((1, 2, 3)), [1], [0, 1, 1, 1]), shape=(6, 6))
    assert_pattern(matrix, product([0, 1], [3, 4, 5]))


@pytest.mark.parametrize("width", [2, 5, 8])
def test_the_zeros_that_pad_diagonals_are_no_entries(width):
    offsets, data = [-7, -3, 0, 1, 6], np.ones((5, width))
    data[:, 1] = 0
    inside = [(row, column) for row, column in product(range(5), range(min(5, width))) if column - row in offsets]
    assert_pattern(sp.dia_array((data, offsets), shape=(5, 5)), [pair for pair in inside if pair[1] != 1])


def test_strided_indices_and_spare_room():
    matrix = sp.csr_array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    matrix.indices = np.array([1, 9, 0, 9, 77, 9], np.int32)[::2]
    assert_pattern(matrix, [(0, 1)])


@pytest.mark.parametrize("size", [0, 1, 4])
@pytest.mark.parametrize("name", ["coo", "csr", "csc", "lil", "dok", "bsr", "dia"])
def test_no_entries(size, name):
    assert_pattern(sp.coo_array((size, size)).asformat(name), [])
    assert_pattern(np.zeros((size, size)), [])


def test_a_large_matrix_in_full_and_as_one_triangle():
    expected = grid(300, 300)
    matrix = matrix_of(expected) + sp.eye_array(expected.size)
    for stored in (matrix, sp.tril(matrix, format="csc"), matrix.tocoo()):
        graph = graph_from_matrix(stored)
        assert np.array_equal(graph.offsets, expected.offsets)
        assert np.array_equal(graph.neighbors, expected.neighbors)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (sp.csr_array((2, 3)), "not square: it has 2 rows and 3 columns"),
        (np.ones((3, 2)), "not square"),
        (np.ones(3), "two dimensions"),
        (np.ones((2, 2, 2)), "two dimensions"),
        (sp.coo_array((2**31, 2**31)), "the limit is 2147483647"),
    ],
)
def test_bad_shapes(matrix, message):
    with pytest.raises(ValueError, match=message):
        graph_from_matrix(matrix)


@pytest.mark.parametrize("value", ["matrix.mtx", None, {}, [["a"]]])
def test_what_is_no_matrix(value):
    with pytest.raises(TypeError, match="expected a SciPy sparse matrix"):
        graph_from_matrix(value)


@pytest.mark.parametrize("name", ["csr", "csc", "bsr"])
@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("indices", [0, 1, 3]),
        ("indices", [0, -1, 2]),
        ("indices", [0, 1, 2**32 + 2]),
        ("indices", [0, 1]),
        ("indices", [0.0, 1.0, 2.0]),
        ("indptr", [0, 1, 2]),
        ("indptr", [1, 1, 2, 3]),
        ("indptr", [0, 2, 1, 3]),
        ("indptr", [0, 1, 2, 4]),
    ],
)
def test_corrupt_compressed_arrays(name, field, values):
    matrix = sp.eye_array(3, format=name)
    setattr(matrix, field, np.array(values))
    with pytest.raises(ValueError, match="corrupt"):
        graph_from_matrix(matrix)


@pytest.mark.parametrize("rows", [[0, 1, 3], [0, -1, 2], [0, 1]])
def test_corrupt_coordinates(rows):
    matrix = sp.eye_array(3, format="coo")
    matrix.row = np.array(rows)
    with pytest.raises(ValueError, match="corrupt"):
        graph_from_matrix(matrix)


@pytest.mark.parametrize("name", ["csr", "coo"])
def test_cancel(name):
    with pytest.raises(Cancelled):
        graph_from_matrix(sp.eye_array(3, format=name), bytearray([1]))
