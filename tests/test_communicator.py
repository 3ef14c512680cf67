"""`pnd.order(A, comm=comm)` under a real mpirun."""

from commands import python, write_matrix
from reference import grid, matrix_of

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
        pnd.order(matrix if comm.rank == 0 or "distributed" in options else None, comm=comm, **options)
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

assert result.assembly_tree().nnz == result.cost.nnz

# The rows spread over the ranks, in every storage, with stored zeros, and with no rows on some ranks.
from scipy import sparse

whole = sparse.dia_array((np.ones((3, 300)), [-17, 1, 40]), shape=(300, 300))
rows = sparse.csr_array(whole)
constraints = {"last": [7, 6], "blocks": 2, "stages": np.isin(np.arange(300), [6, 7, 20, 21])}
expected = facts(pnd.order(whole, **constraints))
for cuts in [0, 0, 110][: comm.size] + [300], [0, 300, 300][: comm.size] + [300], [0, 9, 110][: comm.size] + [300]:
    block = rows[cuts[comm.rank] : cuts[comm.rank + 1]]
    stored = [block.toarray(), block.tocsc() * 0, block.todia()][comm.rank]
    for own in stored, block if block.shape[0] else None:
        assert facts(pnd.order(own, comm=comm, distributed=True, **constraints)) == expected
assert len(pnd.order(None, comm=comm, distributed=True).perm) == 0

for own, distributed, cause in [
    (block[:, :299] if comm.rank == 1 else block, True, "rank 1 has 299 columns"),
    ("A.mtx" if comm.rank == 1 else block, True, "rank 1: expected a sparse matrix"),
    (block, comm.rank != 0, "rank 0 lacks it"),
    (block, comm.rank != 1, "rank 1 lacks it"),
]:
    error = error_of(own, distributed=distributed)
    assert comm.allgather(error) == [error] * comm.size and cause in error[1], error

assert comm.recv() == "mine"
request.wait()
"""


def test_sub_communicators_with_the_matrix_on_the_root_or_spread(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    process = python(tmp_path, "-m", "mpi4py", "program.py", ranks=5)
    assert process.returncode == 0, process.stderr
    trees = [(tmp_path / f"{rank}.tree").read_text() for rank in range(5)]
    assert trees[0] == trees[2] == trees[4] != trees[1] == trees[3]


def test_sixteen_ranks_that_all_compute_give_the_serial_permutation(tmp_path):
    write_matrix(tmp_path / "cube.mtx", matrix_of(grid(44, 44, 44)))
    program = """
import json, os, numpy as np, pnd
from mpi4py.MPI import COMM_WORLD as comm

os.sched_getaffinity = lambda pid: set(range(16))
pnd.order_file("cube.mtx", ["cube.npy"], comm=comm, trace="trace.json")
if comm.rank == 0:
    events = json.load(open("trace.json"))["traceEvents"]
    assert len({event["tid"] for event in events if event["name"] == "subtree"}) > 4
    assert (np.load("cube.npy") == pnd.order(pnd.read("cube.mtx"), workers=1).perm).all()
"""
    process = python(tmp_path, "-m", "mpi4py", "-c", program, ranks=16)
    assert process.returncode == 0, process.stderr
