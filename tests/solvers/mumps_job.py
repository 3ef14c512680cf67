"""Runs the solver checks on MUMPS: on one process without a communicator, or on the ranks that a launcher started."""

import gc
import warnings

import numpy as np
import pytest
import solver_checks as checks

from pnd import solvers
from pnd.scheduler import launcher_size


def alone():
    for check in checks.DEFINITE_CHECKS + checks.GENERAL_CHECKS:
        check(solvers.mumps)
    # One is dropped, and one lives until the interpreter ends.
    solvers.mumps(np.eye(3))
    return solvers.mumps(np.eye(3))


def together():
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    # Its root is not the world's.
    comm = world.Split(0, -world.rank)

    def factor(A, ordering=None):
        return solvers.mumps(A, ordering, comm) if comm.rank == 0 else solvers.mumps(None, comm=comm)

    checks.fill_is_the_orderings(factor)
    checks.refuses_singular_matrices(factor)
    checks.refuses_mismatched_input(factor)
    grid = checks.laplacian(9, 8)
    # The rows out of order make MUMPS delay pivots, and outgrow its workspace.
    rows = np.random.default_rng(0).permutation(400)
    for matrix in np.eye(0), np.eye(1), grid + 2j * checks.skew(grid), checks.laplacian(20, 20)[rows]:
        checks.assert_solves(factor, matrix)

    A = checks.laplacian(12, 12, 12)
    factors = factor(A)
    with pytest.warns(ResourceWarning, match="close"):
        factor(A)
        gc.collect()
    is_root = comm.rank == 0
    comm.Free()
    with factors:
        np.testing.assert_allclose(factors.solve(A @ np.ones(12**3) if is_root else None), 1)
    figures = factors.nnz, factors.flops, factors.megabytes, factors.seconds
    assert min(figures) > 0 and world.allgather(figures) == [figures] * world.size


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    kept = together() if launcher_size() else alone()
    print("checked")
