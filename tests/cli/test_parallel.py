"""The command on every back end, and under a real mpirun."""

import json
import os
import sys

import numpy as np
import pytest
from commands import finished, launcher, messages, order, order_json, python, write_matrix
from reference import grid, matrix_of

import pnd

CUBE = matrix_of(grid(35, 35, 35))


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    return write_matrix(tmp_path_factory.mktemp("cube") / "cube.mtx", CUBE)


@pytest.fixture(scope="module")
def serial():
    return pnd.order(CUBE, workers=1)


@pytest.fixture
def folder(tmp_path):
    write_matrix(tmp_path / "path.mtx", matrix_of(grid(3)))
    return tmp_path


@pytest.mark.parametrize("backend", ["threads", "processes"])
def test_pools_give_the_serial_permutation(tmp_path, cube, serial, backend):
    summary, perm = order_json(tmp_path, cube, "--workers", 2, "--backend", backend)
    assert np.array_equal(perm, serial.perm)
    assert (summary["backend"], summary["workers"]) == (backend, 2)


@pytest.mark.parametrize("start", [("-m", "pnd"), ("-P", "-c", "from pnd.cli.process import run; run()")])
def test_no_process_imports_from_the_current_folder(tmp_path, cube, start):
    for name in "random", "tempfile", "signal", "numpy", "joblib", "heapq":
        (tmp_path / f"{name}.py").write_text("open('imported', 'w')")
    process = python(tmp_path, *start, "order", cube, "--workers", 2, "--backend", "processes")
    assert (process.returncode, process.stderr) == (0, "") and not (tmp_path / "imported").exists()


@pytest.mark.parametrize("ranks", [1, 2, 3, 16])
def test_ranks_give_the_serial_permutation(tmp_path, cube, serial, ranks):
    summary, perm = order_json(tmp_path, cube, "--trace", "trace.json", "--backend", "mpi", ranks=ranks)
    assert np.array_equal(perm, serial.perm)
    assert (summary["backend"], summary["workers"], summary["ops"]) == ("mpi", ranks, serial.cost.ops)
    assert (summary["worker_peak_bytes"] is not None) == (ranks > 1), "other ranks must have taken part"
    trace = json.loads((tmp_path / "trace.json").read_text())
    kinds = {event["cat"] for event in trace["traceEvents"] if event["ph"] == "X"}
    assert kinds == ({"task", "message"} if ranks > 1 else {"task"})
    assert trace["otherData"]["phase_seconds"] == summary["phase_seconds"]


def test_more_ranks_than_vertices(folder):
    summary, perm = order_json(folder, "path.mtx", ranks=5)
    assert sorted(perm) == [0, 1, 2] and summary["nnz"] == 5


@pytest.mark.parametrize("ranks", [None, 2])
def test_standard_input(folder, ranks):
    with open(folder / "path.mtx") as stream:
        summary, perm = order_json(folder, "-", ranks=ranks, stdin=stream)
    assert sorted(perm) == [0, 1, 2] and summary["outputs"] == ["stdin.perm", "stdin.tree"]


def test_one_launched_rank_may_use_threads(folder):
    summary, _ = order_json(folder, "path.mtx", "--workers", 2, ranks=1)
    assert (summary["backend"], summary["workers"]) == ("threads", 2)


def test_a_job_of_one_task_loads_no_mpi_and_uses_its_cores(tmp_path, cube):
    summary, _ = order_json(tmp_path, cube, ranks=1, MPI4PY_LIBMPI="missing.so")
    assert summary["workers"] == order_json(tmp_path, cube)[0]["workers"]


def test_ranks_that_were_given_a_port_share_the_work(folder):
    process = finished([*launcher(2), "-pmi-port", sys.executable, "-m", "pnd", "order", "path.mtx", "--json"], folder)
    summary = json.loads(process.stdout)
    assert (summary["backend"], summary["workers"]) == ("mpi", 2)


CALLED_BY_A_RANK = """
import os, subprocess, sys
from mpi4py import MPI

rank = MPI.COMM_WORLD.rank
command = f"{sys.executable} -m pnd order path.mtx -o {rank}.perm > /dev/null"
assert rank == 2 or (os.system(command) if rank else subprocess.call(command, shell=True)) == 0
MPI.COMM_WORLD.Barrier()
"""


def test_the_command_works_alone_when_a_rank_of_another_program_calls_it(folder):
    process = python(folder, "-c", CALLED_BY_A_RANK, ranks=3)
    assert (process.returncode, process.stderr) == (0, "")
    assert [sorted(np.loadtxt(folder / f"{rank}.perm")) for rank in range(2)] == [[0, 1, 2]] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.mtx", "missing.mtx: No such file"),
        ("path.mtx --unknown", "unrecognized arguments"),
        ("path.mtx --workers 7", "workers is 7"),
    ],
)
def test_bad_input_is_reported_once(folder, arguments, message):
    process = order(folder, *arguments.split(), ranks=3)
    assert (process.returncode, process.stdout) == (2, "")
    (line,) = messages(process)
    assert line.startswith(f"pnd: {message}")
    assert os.listdir(folder) == ["path.mtx"]


def test_help_is_printed_once(folder):
    process = order(folder, "--help", ranks=3)
    assert (process.returncode, process.stdout.count("usage:")) == (0, 1)


BROKEN_LAST_RANK = """
import sys
from mpi4py import MPI
from pnd.cli import job
from pnd.cli.main import main

job.GRACE_SECONDS = 0.5
if MPI.COMM_WORLD.rank == 2:
    sys.modules["numpy"] = None
sys.exit(main())
"""


def test_rank_that_fails_alone_ends_the_job(folder):
    process = python(folder, "-c", BROKEN_LAST_RANK, "order", "path.mtx", ranks=3)
    (line,) = messages(process)
    assert process.returncode == 1 and "numpy" in line
    assert os.listdir(folder) == ["path.mtx"]


def test_launcher_that_does_not_match_the_library(folder):
    process = order(folder, "path.mtx", SLURM_STEP_NUM_TASKS="4")
    (line,) = messages(process)
    assert process.returncode == 1 and "the launcher started 4 ranks" in line


WHO_IMPORTS_SCIPY = """
import sys
from mpi4py import MPI
from pnd.cli.main import main

main()
answers = MPI.COMM_WORLD.gather("scipy" in sys.modules)
if answers:
    print(answers)
"""


def test_no_rank_imports_scipy(tmp_path, cube):
    process = python(tmp_path, "-c", WHO_IMPORTS_SCIPY, "order", cube, "--json", ranks=3)
    summary, answers = process.stdout.splitlines()
    assert json.loads(summary)["worker_peak_bytes"] and answers == "[False, False, False]"
