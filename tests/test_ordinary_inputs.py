"""Inputs that crash or hang other orderers. Each is held to a bound on its cost that follows from its structure."""

import numpy as np
import pytest
from reference import clique, graph_from_edges, grid, matrix_of, random_graph, star
from scipy import sparse

import pnd

MILLION = 1_000_000
MESH = matrix_of(grid(30, 30))


def cost_of(matrix, **options):
    """The cost of pnd's ordering, which `evaluate` also checks to be a permutation."""
    result = pnd.order(matrix, **options)
    assert pnd.evaluate(matrix, result.perm) == result.cost
    return result.cost


def scrambled(matrix, index_type=np.int32):
    """CSR with every entry twice, in no order."""
    columns = np.repeat(matrix.indices, 2)
    rows = np.repeat(np.arange(matrix.shape[0]), 2 * np.diff(matrix.indptr))
    columns = columns[np.lexsort((np.random.default_rng(0).random(len(rows)), rows))]
    result = sparse.csr_array((np.ones(len(rows)), columns, 2 * matrix.indptr), shape=matrix.shape)
    result.indices, result.indptr = result.indices.astype(index_type), result.indptr.astype(index_type)
    return result


def unsymmetric(matrix):
    """Each edge in one direction, picked at random."""
    lower = sparse.tril(matrix).tocoo()
    flip = np.random.default_rng(0).random(lower.nnz) < 0.5
    ends = np.where(flip, lower.row, lower.col), np.where(flip, lower.col, lower.row)
    return sparse.coo_array((lower.data, ends), shape=matrix.shape)


@pytest.mark.parametrize(
    "matrix",
    [
        pytest.param(MESH + sparse.eye_array(900), id="with a diagonal"),
        pytest.param(sparse.tril(MESH, format="csr"), id="lower triangle"),
        pytest.param(sparse.triu(MESH, format="csc"), id="upper triangle"),
        pytest.param(unsymmetric(MESH), id="unsymmetric"),
        pytest.param(scrambled(MESH), id="duplicate and unsorted, int32"),
        pytest.param(scrambled(MESH, np.int64), id="duplicate and unsorted, int64"),
        pytest.param(sparse.csr_matrix(MESH), id="matrix class"),
        pytest.param(MESH.toarray(), id="dense"),
    ],
)
def test_storage_changes_nothing(matrix):
    assert np.array_equal(pnd.order(matrix).perm, pnd.order(MESH).perm)


@pytest.mark.parametrize("original", [MESH, scrambled(MESH, np.int64)])
def test_read_only_arrays(original):
    matrix = original.copy()
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    assert np.array_equal(pnd.order(matrix).perm, pnd.order(MESH).perm)
    assert np.array_equal(matrix.indices, original.indices)


@pytest.mark.parametrize("size", [0, 1, 100_000])
def test_no_edges(size):
    for matrix in (sparse.csr_array((size, size)), sparse.eye_array(size)):
        cost = cost_of(matrix)
        assert (cost.nnz, cost.ops, cost.height) == (size, size, min(size, 1))


def test_thousands_of_components():
    # Any order of a 5-cycle fills two edges.
    cycle = matrix_of(graph_from_edges(5, [(vertex, (vertex + 1) % 5) for vertex in range(5)]))
    assert cost_of(sparse.kron(sparse.eye_array(20_000), cycle, "csr")).nnz == 20_000 * 12


def test_many_meshes_cost_what_one_does():
    assert cost_of(sparse.kron(sparse.eye_array(100), MESH, "csr")).ops < 1.2 * 100 * cost_of(MESH).ops


def test_star():
    cost = cost_of(matrix_of(star(MILLION)))
    assert (cost.nnz, cost.height) == (2 * MILLION - 1, 2)


def test_clique():
    cost = cost_of(matrix_of(clique(1500)))
    assert (cost.nnz, cost.height) == (1500 * 1501 // 2, 1500)


def test_path():
    # Dissection leaves each vertex at most two neighbours, and elimination from the ends one.
    assert cost_of(matrix_of(grid(MILLION))).ops <= 9 * MILLION
    assert cost_of(matrix_of(grid(10_000)), objective="fill").nnz == 2 * 10_000 - 1


def test_path_gets_a_low_tree():
    # Halving gives a height of 17 for about twice the ops.
    assert cost_of(matrix_of(grid(100_000))).height <= 1000


@pytest.mark.parametrize("shape", ["binary", "random"])
def test_tree(shape):
    # Leaves first gives 4 ops a vertex, and these trees are shallow.
    children = np.arange(1, MILLION)
    parents = (children - 1) // 2 if shape == "binary" else np.random.default_rng(0).integers(children)
    cost = cost_of(matrix_of(graph_from_edges(MILLION, np.column_stack([children, parents]))))
    assert cost.ops <= 1.5 * 4 * MILLION and cost.height <= 100


@pytest.mark.parametrize(("hubs", "degree"), [(5, 40_000), (300, 1000)], ids=["full rows", "hubs"])
def test_dense_rows_cost_no_more_than_when_ordered_last(hubs, degree):
    mesh = matrix_of(grid(200, 200))
    rng = np.random.default_rng(0)
    spokes = [(hub, hubs + end) for hub in range(hubs) for end in rng.choice(40_000, degree, replace=False)]
    edges = np.concatenate([np.column_stack(mesh.nonzero()) + hubs, spokes])
    matrix = matrix_of(graph_from_edges(40_000 + hubs, edges))
    hubs_last = np.concatenate([pnd.order(mesh).perm + hubs, np.arange(hubs)])
    assert cost_of(matrix).ops <= 1.2 * pnd.evaluate(matrix, hubs_last).ops


def test_random_graph_with_no_small_separator():
    matrix = matrix_of(random_graph(10_000, 40_000))
    ops = cost_of(matrix).ops
    assert ops <= 1.3 * cost_of(matrix, method="amd").ops
    assert ops <= 0.4 * pnd.evaluate(matrix, np.arange(10_000)).ops
