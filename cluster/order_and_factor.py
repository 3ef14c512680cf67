"""Order a matrix with pnd, then factor it with parallel MUMPS on the same communicator, and solve a system.

    mpirun -n 16 python cluster/order_and_factor.py cube.mtx

mpirun, mpi4py and MUMPS must share one MPI library: order_and_factor.sh sees to that on Debian and Ubuntu.
"""

import argparse
import sys
import time

import numpy as np
from mpi4py import MPI

import pnd
import pnd.solvers


def order_and_factor(path: str, comm: MPI.Intracomm) -> None:
    """Every rank makes the same calls. The matrix and the right-hand side are needed on rank 0 alone."""
    A = b = None
    if comm.rank == 0:
        A = pnd.read(path)
        b = A @ np.ones(A.shape[1])
    comm.Barrier()

    start = time.perf_counter()
    ordering = pnd.order(A, comm=comm)
    ordering_seconds = time.perf_counter() - start

    with pnd.solvers.mumps(A, ordering, comm=comm) as factors:
        x = factors.solve(b)

    if comm.rank == 0:
        print(f"{path}: {len(x):,} rows on {comm.size} ranks")
        print(f"pnd:   {ordering.cost.nnz:,} entries predicted in L, {ordering_seconds:.2f} s")
        work = f"{factors.flops:.3g} flops, {factors.megabytes:,} MB"
        print(f"MUMPS: {factors.nnz:,} entries in the factors, {work}, {factors.seconds:.2f} s")
        print(f"largest error in x: {abs(x - 1).max():.1e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("matrix", help="a file with values, such as one from scripts/generate_matrix.py")
    path = parser.parse_args().matrix
    try:
        order_and_factor(path, MPI.COMM_WORLD)
    except Exception as error:
        # If rank 0 alone fails, as in reading, the others would wait for it for ever.
        print(f"rank {MPI.COMM_WORLD.rank}: {error}", file=sys.stderr, flush=True)
        MPI.COMM_WORLD.Abort(1)


if __name__ == "__main__":
    main()
