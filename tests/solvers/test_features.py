"""What the factors offer beside a plain solve, against dense linear algebra."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from commands import PATIENCE_SECONDS, environment
from reference import grid, matrix_of
from scipy import sparse
from scipy.sparse import linalg
from solver_checks import incidence, require, saddle

import pnd
import pnd.solvers

EDGES = sparse.csr_array(matrix_of(grid(7, 6)).astype(float))
SIZE = 42
DEFINITE = 5 * sparse.eye_array(SIZE) - EDGES
INDEFINITE = 0.3 * sparse.eye_array(SIZE) - EDGES
GENERAL = INDEFINITE + 0.4 * sparse.triu(EDGES)
COMPLEX = GENERAL + 0.2j * sparse.tril(EDGES)
HERMITIAN = DEFINITE + 0.2j * (sparse.tril(EDGES) - sparse.triu(EDGES))
SHUFFLED = sparse.csr_array(HERMITIAN * np.logspace(-2, 2, SIZE))[np.random.default_rng(0).permutation(SIZE)]
B = np.random.default_rng(0).standard_normal((SIZE, 2)) @ [[1, 1j], [0, 2]]


def check_features(name):
    factor = getattr(pnd.solvers, name)
    for A in [DEFINITE, HERMITIAN] + [INDEFINITE, GENERAL, COMPLEX] * (name != "cholmod"):
        factors = factor(A)
        # Entries may vanish, and the pattern is then kept.
        for values in A, 2 * A + sparse.eye_array(SIZE), A.multiply(sparse.eye_array(SIZE)), A:
            dense = values.toarray()
            assert factors.refactor(values) is factors
            for trans, matrix in {"N": dense, "T": dense.T, "H": dense.conj().T}.items():
                assert np.allclose(matrix @ factors.solve(B, trans), B)
            if name != "pardiso":
                assert np.allclose(factors.slogdet(), np.linalg.slogdet(dense))
        assert np.allclose(factors.inverse_operator().H @ B, np.linalg.solve(dense.conj().T, B))
        with pytest.raises(ValueError, match=r"the entry \(0, 41\) is new"):
            factors.refactor(A + sparse.eye_array(SIZE, k=41) + sparse.eye_array(SIZE, k=-41))
        assert np.allclose(dense @ factors.solve(B), B)
    if name in ("splu", "mumps"):
        for A in SHUFFLED, SHUFFLED[[1, 0, *range(2, SIZE)]]:
            assert np.allclose(factor(A).slogdet(), np.linalg.slogdet(A.toarray()))
    if name != "splu":
        A = DEFINITE if name == "cholmod" else INDEFINITE
        negative = int((np.linalg.eigvalsh(A.toarray()) < 0).sum())
        assert factor(A).inertia() == (SIZE - negative, negative, 0)

    laplacian = sparse.diags_array(EDGES.sum(axis=1)) - EDGES
    factors = factor(DEFINITE)
    with pytest.raises(np.linalg.LinAlgError):
        factors.refactor(laplacian)
    with pytest.raises(ValueError, match="refactor failed"):
        factors.solve(B)
    assert np.allclose(DEFINITE @ factors.refactor(DEFINITE).solve(B), B)
    laplacian += 1e-15 * sparse.eye_array(SIZE)
    b = laplacian @ B.real
    assert np.allclose(laplacian @ factor(laplacian, check=False).solve(b), b)


@pytest.mark.parametrize("name", ["splu", "cholmod", "pardiso"])
def test_features(name):
    require(name)
    check_features(name)


def saddle_point(side):
    """The augmented system of a flow on a grid: its second diagonal block is zero."""
    nodes = incidence(side)[1:]
    return saddle(sparse.eye_array(nodes.shape[1]), nodes).tocsc()


def test_splu_orders_the_columns_of_a_saddle_point_system():
    A = saddle_point(40)
    factors, plain = pnd.solvers.splu(A), linalg.splu(A)
    assert factors.L.nnz + factors.U.nnz < 1.2 * (plain.L.nnz + plain.U.nnz)
    assert abs(factors.L @ factors.U - A[factors.row_perm][:, factors.perm]).max() < 1e-12
    assert np.array_equal(pnd.solvers.splu(A, pnd.order(A, preset="auto", pattern="ata")).perm, factors.perm)


def test_splu_gives_the_factors_of_the_matrix_itself():
    factors = pnd.solvers.splu(SHUFFLED)
    assert abs(factors.L @ factors.U - SHUFFLED[factors.row_perm][:, factors.perm]).max() < 1e-12
    assert np.all(factors.L.diagonal() == 1) and factors.L.format == factors.U.format == "csc"


def check_mumps(comm):
    dense, last = GENERAL.toarray(), [40, 3, 17]
    rest = np.setdiff1d(np.arange(SIZE), last)
    rows = np.arange(SIZE)
    rows[rest] = np.roll(rest, 11)
    for A in GENERAL, INDEFINITE, sparse.csr_array(HERMITIAN * np.logspace(-2, 2, SIZE))[rows]:
        dense = A.toarray()
        schur = dense[last][:, last] - dense[last][:, rest] @ np.linalg.solve(
            dense[rest][:, rest], dense[rest][:, last]
        )
        with pnd.solvers.mumps(A, comm=comm, last=last, icntl={14: 50}, cntl={1: 0.1}) as factors:
            assert np.allclose(factors.schur, schur) and np.allclose(factors.slogdet(), np.linalg.slogdet(dense))
            assert np.allclose(dense @ factors.solve(B), B) and np.allclose(dense.T @ factors.solve(B, "T"), B)
    with pytest.raises(ValueError, match="icntl takes"):
        pnd.solvers.mumps(GENERAL, comm=comm, icntl={7: 5})

    A = saddle_point(30)
    with pnd.solvers.mumps(A, comm=comm) as paired, pnd.solvers.mumps(A, pnd.order(A), comm) as plain:
        assert 4 * paired.delayed <= plain.delayed > 0

    own = slice(SIZE * comm.rank // comm.size, SIZE * (comm.rank + 1) // comm.size)
    for A in sparse.csr_array(COMPLEX), sparse.csr_array(INDEFINITE):
        with pnd.solvers.mumps(A[own], comm=comm, distributed=True) as factors:
            assert np.allclose(A @ factors.solve(B), B)
            assert np.allclose(2 * A.T @ factors.refactor(2 * A[own]).solve(B, "T"), B)
    units = np.where(np.arange(95) < 60, 1e8, 1e-8)
    A, x = sparse.csr_array(saddle_point(6) * units * units[:, None]), np.arange(95) / units
    own = slice(95 * comm.rank // comm.size, 95 * (comm.rank + 1) // comm.size)
    with pnd.solvers.mumps(A[own], comm=comm, distributed=True) as factors:
        for values in A, A - sparse.diags_array(1e-8 * units**2), A:
            assert np.allclose(units * factors.refactor(values[own]).solve(values @ x), units * x)


@pytest.mark.parametrize("ranks", [1, 2])
def test_mumps(tmp_path, ranks):
    require("mumps", shutil.which("mpirun.openmpi") is not None)
    program = f"""
import runpy
from mpi4py import MPI
tests = runpy.run_path({__file__!r})
tests["check_mumps"](MPI.COMM_WORLD)
if MPI.COMM_WORLD.size == 1:
    tests["check_features"]("mumps")
"""
    process = subprocess.run(
        ["mpirun.openmpi", "-n", str(ranks), sys.executable, "-m", "mpi4py", "-c", program],
        env=environment(MPI4PY_LIBMPI="libmpi.so.40"),
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert process.returncode == 0, process.stderr
