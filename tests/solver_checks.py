"""What every solver must do. A check takes the solver's function, so that MUMPS can run it in a job of its own."""

import importlib.util
import os
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.linalg import LinAlgError
from scipy import sparse
from scipy.sparse.linalg import LaplacianNd

import pnd

MODULES = {"splu": "scipy", "cholmod": "sksparse", "mumps": "mumps", "pardiso": "pypardiso"}


def require(solver, present=True):
    """Skip the test if the solver, or a part of it, is missing. Fail it instead if PND_REQUIRED_SOLVERS lists it."""
    if not present or importlib.util.find_spec(MODULES[solver]) is None:
        required = solver in os.environ.get("PND_REQUIRED_SOLVERS", "").split(",")
        (pytest.fail if required else pytest.skip)(f"{solver} is not installed: see docs/solvers.md")


def manual_example(solver):
    """The program in docs/solvers.md that calls this solver."""
    manual = (Path(__file__).parents[1] / "docs" / "solvers.md").read_text(encoding="utf-8")
    (program,) = [block for block in re.findall(r"```python\n(.*?)```", manual, re.DOTALL) if f".{solver}(" in block]
    return program


def laplacian(*shape, boundary="dirichlet"):
    return sparse.csr_array(-LaplacianNd(shape, boundary_conditions=boundary, dtype=float).tosparse())


def shuffled(A):
    rows = np.random.default_rng(1).permutation(A.shape[0])
    return A[rows][:, rows]


def skew(A):
    return sparse.triu(A, 1) - sparse.tril(A, -1)


def assert_solves(factor, A, ordering=None):
    dense = A.toarray() if sparse.issparse(A) else np.asarray(A)
    x = np.random.default_rng(2).standard_normal((len(dense), 3))
    with factor(A, ordering) as factors:
        for expected in x[:, 0], x[:, :1], x, np.asfortranarray(x), x + 1j * x[::-1], x[:, :0], 0 * x:
            b = dense @ expected
            b.flags.writeable = False
            solution = factors.solve(b)
            assert solution.shape == b.shape and solution.dtype == b.dtype
            np.testing.assert_allclose(solution, expected, rtol=0, atol=1e-9)


def fill_is_the_orderings(factor):
    A = shuffled(laplacian(14, 14, 14))
    result = pnd.order(A)
    # Supernodes are padded with zeros.
    with factor(A) as factors:
        assert np.array_equal(factors.perm, result.perm)
        assert result.cost.nnz <= factors.nnz <= 1.6 * result.cost.nnz
    # A poor ordering shows that the solver does not use one of its own, nor this one's inverse.
    poor = pnd.evaluate(A, result.iperm).nnz
    assert poor > 4 * result.cost.nnz
    with factor(A, result.iperm) as factors:
        assert 0.8 * poor <= factors.nnz <= 1.6 * poor


def solves_definite_systems(factor):
    A = shuffled(laplacian(9, 8))
    assert_solves(factor, A)
    assert_solves(factor, A, pnd.order(A, seed=1))
    assert_solves(factor, A, list(range(72)))
    assert_solves(factor, A + 0.02j * skew(A))
    assert_solves(factor, A + 1e-12 * skew(A))
    for size in 0, 1, 5:
        assert_solves(factor, 2 * np.eye(size))


def takes_any_storage_and_leaves_it_alone(factor):
    A = laplacian(5, 4)
    entries = A.tocoo()
    halves = np.tile(entries.data / 2, 2), (np.tile(entries.row, 2), np.tile(entries.col, 2))
    wide = sparse.csr_array((A.data, A.indices.astype(np.int64), A.indptr.astype(np.int64)))
    formats = sparse.csc_matrix(A), A.todia(), A.tolil(), sparse.coo_array(halves), wide, A.toarray().tolist()
    for stored in *formats, A.astype(np.float32), A.astype(np.int8):
        assert_solves(factor, stored)
    original = A.copy()
    with factor(A) as factors:
        assert (A != original).nnz == 0
        A.data[:] = 0
        np.testing.assert_allclose(factors.solve(original), np.eye(20), atol=1e-12)


def bad_scaling_is_not_singularity(factor):
    A = laplacian(9, 8)
    penalised = A + sparse.diags_array(1e30 * (np.arange(72) < 8))
    scales = sparse.diags_array(10.0 ** np.random.default_rng(3).uniform(-6, 6, 72))
    for matrix in penalised, 1e-100 * A, 1e100 * A:
        assert_solves(factor, matrix)
    with factor(scales @ A @ scales) as factors:
        np.testing.assert_allclose(scales @ factors.solve(scales @ A @ np.ones(72)), 1, rtol=1e-6)


def refuses_singular_matrices(factor):
    free = laplacian(12, 11, boundary="neumann")
    star = np.zeros((4, 4))
    star[0, 1:] = star[1:, 0] = 1
    for A, cause in [
        (np.diag([1.0, 0, 1]), "singular: row 1 is zero"),
        (np.array([[1.0, 0], [1, 0]]), "singular: column 1 is zero"),
        (star, "rank 2 of 4"),
        (np.ones((3, 3)), "singular"),
        (free, "singular"),
        (free / 3, "singular"),
        (laplacian(7, 8, 9, boundary="neumann") * 0.7, "singular"),
    ]:
        with pytest.raises(LinAlgError, match=cause):
            factor(A)


def refuses_mismatched_input(factor):
    A = laplacian(3, 3)
    for arguments, error, cause in [
        ((np.ones((2, 3)),), ValueError, "not square"),
        (("A.mtx",), TypeError, "not str"),
        ((np.diag([1, np.nan]),), ValueError, "NaN"),
        ((A, pnd.order(np.eye(4))), ValueError, "4 entries, but the matrix has 9 rows"),
        ((A, np.arange(1, 10)), ValueError, "from 1 to 9"),
    ]:
        with pytest.raises(error, match=cause):
            factor(*arguments)
    with factor(A) as factors:
        for b, cause in (np.ones(8), "shape"), (np.ones((2, 9)), "shape"), (1, "shape"), (np.full(9, np.inf), "inf"):
            with pytest.raises(ValueError, match=cause):
                factors.solve(b)
        with pytest.raises(TypeError, match="numbers"):
            factors.solve(None)
        np.testing.assert_allclose(factors.solve(A @ np.ones(9)), 1)
    factors.close()
    with pytest.raises(ValueError, match="closed"):
        factors.solve(np.ones(9))


def solves_general_systems(factor):
    A = shuffled(laplacian(9, 8))
    identity = sparse.eye_array(72)
    for matrix in A + 0.7 * skew(A), sparse.tril(A), A - 1.1 * identity, A + 1j * identity, A + (1 + 2j) * skew(A):
        assert_solves(factor, matrix)


def solves_systems_that_need_pivoting(factor):
    A = laplacian(9, 8)
    constraints = sparse.eye_array(30, 72) - 2 * sparse.eye_array(30, 72, k=40)
    saddle = sparse.block_array([[A, constraints.T], [constraints, None]])
    tiny_diagonal = A - 4 * sparse.eye_array(72) + 1e-17 * sparse.eye_array(72)
    with warnings.catch_warnings(action="ignore", category=sparse.SparseEfficiencyWarning):
        assert_solves(factor, np.array([[1e-20, 1], [1, 1]]), [0, 1])
        assert_solves(factor, saddle)
        assert_solves(factor, saddle, np.arange(102)[::-1])
        assert_solves(factor, laplacian(10, 8) - 4 * sparse.eye_array(80))
        assert_solves(factor, laplacian(30, 27) - 4 * sparse.eye_array(810))
        assert_solves(factor, tiny_diagonal)
        assert_solves(factor, A[np.random.default_rng(4).permutation(72)])


DEFINITE_CHECKS = [
    fill_is_the_orderings,
    solves_definite_systems,
    takes_any_storage_and_leaves_it_alone,
    bad_scaling_is_not_singularity,
    refuses_singular_matrices,
    refuses_mismatched_input,
]
GENERAL_CHECKS = [solves_general_systems, solves_systems_that_need_pivoting]
