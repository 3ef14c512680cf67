"""Transversals, against dense assignment."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from solver_checks import laplacian

from pnd.graph.coarsen.bipartite import complete_matching, cycles_through
from pnd.graph.coarsen.transversal import matched_rows, transversal_of


def random_matrices():
    rng = np.random.default_rng(0)
    for _ in range(300):
        size = rng.integers(1, 30)
        values = rng.choice([-1, 1], (size, size)) * 10 ** rng.uniform(-8, 8, (size, size))
        yield values * (rng.random((size, size)) < rng.uniform(1, 6) / size)


def rank_of(dense):
    return np.count_nonzero(dense[linear_sum_assignment(dense != 0, maximize=True)])


def test_it_has_the_most_entries_and_the_largest_product():
    for dense in random_matrices():
        found, size = transversal_of(sparse.coo_array(dense)), len(dense)
        assert found.rows.dtype == np.int32 and sorted(found.rows) == list(range(size))
        assert found.rank == np.count_nonzero(dense[found.rows].diagonal()) == rank_of(dense)
        scaled = abs(dense) * 2 ** np.add.outer(found.row_powers, found.column_powers)
        assert scaled.max() < 1.02
        # With the line above, this proves that no transversal has a larger product.
        if found.rank == size:
            assert scaled[found.rows].diagonal().min() > (0.12 if np.all(found.rows == range(size)) else 0.98)


def test_any_matching_is_completed():
    for dense in random_matrices():
        rows = np.where(dense.diagonal() != 0, np.arange(len(dense)), -1).astype(np.int32)
        complete_matching(sparse.csr_array(dense), rows)
        columns = np.flatnonzero(rows >= 0)
        assert len(set(rows[columns])) == len(columns) == rank_of(dense) and dense[rows[columns], columns].all()


def test_walks_are_counted():
    for dense in random_matrices():
        pattern = 1.0 * (dense != 0)
        assert np.array_equal(cycles_through(sparse.csr_array(pattern)), (pattern @ pattern.T @ pattern)[dense != 0])


@pytest.mark.parametrize("shape", [(500,), (40, 30), (12, 11, 10)])
@pytest.mark.parametrize("values", ["plain", "scaled", "none"])
def test_shuffled_equations_return_to_their_unknowns(shape, values):
    A, rng = laplacian(*shape), np.random.default_rng(0)
    left, right = (sparse.diags_array(10 ** rng.uniform(-9, 9, A.shape[0])) for _ in range(2))
    A = {"plain": A, "scaled": left @ A @ right, "none": A != 0}[values]
    shuffle = rng.permutation(A.shape[0])
    assert np.array_equal(shuffle[matched_rows(A[shuffle])], np.arange(A.shape[0]))
    assert np.array_equal(matched_rows(A), np.arange(A.shape[0]))


def test_a_large_matrix_that_outlasts_the_searches_gets_a_whole_diagonal():
    A, rng = laplacian(300, 300) - 4 * sparse.eye_array(90000), np.random.default_rng(0)
    A.data *= rng.uniform(1, 1.1, A.nnz)
    A = A[rng.permutation(90000)]
    assert A[matched_rows(A)].diagonal().all()


def test_odd_input():
    assert matched_rows(sparse.csr_array((0, 0))).shape == (0,)
    assert matched_rows(sparse.csr_array((3, 3))).tolist() == [0, 1, 2]
    cancelling = sparse.coo_array(([5, -5, 1j, 1, 9], ([0, 0, 0, 1, 1], [0, 0, 1, 0, 1])))
    assert matched_rows(cancelling).tolist() == [1, 0] and cancelling.nnz == 5
    for matrix, cause in (np.ones((2, 3)), "square"), (np.diag([1, np.nan]), "NaN"):
        with pytest.raises(ValueError, match=cause):
            matched_rows(sparse.csr_array(matrix))
