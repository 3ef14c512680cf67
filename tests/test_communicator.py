"""`pnd.order(A, comm=comm)` under a real mpirun."""

from commands import python

PROGRAM = """
import sys

import numpy as np
from mpi4py import MPI

import pnd

world = MPI.COMM_WORLD
# Groups of three ranks and of two, whose roots are not the world's.
comm = world.Split(world.rank % 2, -world.rank)
A = None
if comm.rank == 0:
    from reference import grid, matrix_of

    A = matrix_of(grid(35, 35, 35) if comm.size == 3 else grid(50, 50))


def facts(result):
    arrays = result.perm, result.iperm, result.tree.parent, result.tree.start
    return result.cost, [array.tolist() for array in arrays]


def error_of(matrix, **options):
    try:
        pnd.order(matrix if comm.rank == 0 else None, comm=comm, **options)
    except (TypeError, ValueError) as error:
        return type(error).__name__, str(error)


# A message of the caller's own is in flight all along, and must not be disturbed.
request = comm.isend("mine", (comm.rank + 1) % comm.size, tag=0)

for error, cause in [
    (error_of(np.ones((2, 3))), "square"),
    (error_of(np.eye(2), method="unknown"), "unknown"),
    (error_of(np.eye(2), seed=-1 if comm.rank == 0 else 0), "seed"),
]:
    assert comm.allgather(error) == [error] * comm.size and cause in error[1], error

result = pnd.order(A, seed=3, comm=comm)
assert facts(result) == comm.bcast(facts(pnd.order(A, seed=3, workers=1)) if comm.rank == 0 else None)
result.save(f"{world.rank}.tree")
assert comm.rank == 0 or "scipy" not in sys.modules

assert comm.recv() == "mine"
request.wait()
"""


def test_sub_communicators_with_the_matrix_on_the_root_alone(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    process = python(tmp_path, "-m", "mpi4py", "program.py", ranks=5)
    assert process.returncode == 0, process.stderr
    trees = [(tmp_path / f"{rank}.tree").read_text() for rank in range(5)]
    assert trees[0] == trees[2] == trees[4] != trees[1] == trees[3]
