"""Runs the solver checks on MUMPS: on one process without a communicator, or on the ranks that a launcher started."""

import gc
import warnings

import numpy as np
import pytest
from solver_checks import DEFINITE_CHECKS, GENERAL_CHECKS, laplacian

from pnd import solvers
from pnd.scheduler import launcher_size


def run_checks(factor):
    for check in DEFINITE_CHECKS + GENERAL_CHECKS:
        check(factor)


def alone():
    run_checks(solvers.mumps)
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

    run_checks(factor)
    A = laplacian(12, 12, 12)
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
