"""Faults in real orderings, through `pnd.order` and through the command line."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest
from commands import environment, order_json, python, write_matrix
from reference import grid, matrix_of, random_graph
from toy_jobs import PATIENCE, has_ended, start_python, wait_until

import pnd

CUBE = matrix_of(grid(35, 35, 35))
# Exact minimum fill on a random graph keeps each of three workers inside one kernel for many minutes.
ENDLESS = ("-m", "pnd", "order", "random.mtx", "--method", "mf", "--tries", 3)
# Of three ranks, those that the machine has no core for sleep.
WORKING_RANKS = min(3, len(os.sched_getaffinity(0)))
ENDLESS_CALL = """
import sys, pnd
try:
    pnd.order(pnd.read("random.mtx"), method="mf", tries=3, workers=3, backend=sys.argv[1])
except KeyboardInterrupt:
    print(pnd.order([[1, 1], [1, 1]], workers=2, backend=sys.argv[1]).cost.nnz)
"""


@pytest.fixture(scope="module")
def serial_perm():
    return pnd.order(CUBE, workers=1).perm


@pytest.fixture
def watch(tmp_path_factory):
    """The folder where tasks sign in."""
    return tmp_path_factory.mktemp("watch")


def watching(watch):
    path = os.pathsep.join([environment()["PYTHONPATH"], str(Path(__file__).with_name("watched"))])
    return {"WATCH": str(watch), "PYTHONPATH": path}


@pytest.fixture
def inside_kernels(tmp_path, watch, monkeypatch):
    """Starts a job, and gives it and its computing processes once all are busy. On leaving, none may be left."""
    monkeypatch.chdir(tmp_path)
    write_matrix(tmp_path / "random.mtx", matrix_of(random_graph(20_000, 100_000)))
    (tmp_path / "random.perm").write_text("older")

    @contextmanager
    def start(*arguments, processes, ranks=None):
        with start_python(*arguments, ranks=ranks, **watching(watch)) as job:
            wait_until(lambda: len(os.listdir(watch)) == processes or job.poll() is not None)
            assert job.poll() is None, job.stderr.read()
            busy = [psutil.Process(pid) for pid in sorted(int(path.stem) for path in watch.iterdir())]
            before = {process: process.cpu_times().user for process in busy}
            wait_until(lambda: all(process.cpu_times().user > before[process] + 0.1 for process in busy))
            family = psutil.Process(job.pid).children(recursive=True)
            yield job, busy
            wait_until(lambda: all(map(has_ended, family)))
        assert sorted(os.listdir(tmp_path)) == ["random.mtx", "random.perm"]
        assert (tmp_path / "random.perm").read_text() == "older"

    return start


def cancelled(watch):
    """The processes whose kernel saw the flag while the cancelled task was awaited."""
    return {int(path.stem) for path in watch.glob("*.cancelled")}


def test_the_command_survives_a_killed_worker(tmp_path, watch, serial_perm):
    write_matrix(tmp_path / "cube.mtx", CUBE)
    _, perm = order_json(
        tmp_path, "cube.mtx", "--workers", 2, "--backend", "processes", KILL_ONCE="", **watching(watch)
    )
    assert len(list(watch.glob("*.killed"))) == 1
    assert np.array_equal(perm, serial_perm)


def test_the_call_survives_a_killed_worker(tmp_path, watch, serial_perm):
    write_matrix(tmp_path / "cube.mtx", CUBE)
    program = "import pnd; print(*pnd.order(pnd.read('cube.mtx'), workers=2, backend='processes').perm)"
    process = python(tmp_path, "-c", program, KILL_ONCE="", **watching(watch))
    assert (process.stderr, len(list(watch.glob("*.killed")))) == ("", 1)
    assert np.array_equal(np.array(process.stdout.split(), int), serial_perm)


@pytest.mark.parametrize("victim", [0, -1])
def test_a_killed_rank_ends_the_job_and_no_file_changes(inside_kernels, victim):
    with inside_kernels(*ENDLESS, processes=WORKING_RANKS, ranks=3) as (job, ranks):
        ranks[victim].kill()
        job.communicate(timeout=PATIENCE)
    assert job.returncode != 0


@pytest.mark.parametrize(
    ("backend", "workers", "processes"), [("serial", 1, 1), ("threads", 3, 1), ("processes", 3, 3)]
)
def test_ctrl_c_stops_the_command(inside_kernels, watch, backend, workers, processes):
    with inside_kernels(*ENDLESS, "--backend", backend, "--workers", workers, processes=processes) as (job, _):
        os.killpg(job.pid, signal.SIGINT)
        assert job.communicate(timeout=PATIENCE) == ("", "pnd: interrupted\n")
    assert (job.returncode, cancelled(watch)) == (130, {job.pid})


def test_ctrl_c_stops_mpirun(inside_kernels):
    with inside_kernels(*ENDLESS, processes=WORKING_RANKS, ranks=3) as (job, _):
        job.send_signal(signal.SIGINT)
        _, errors = job.communicate(timeout=PATIENCE)
    assert job.returncode != 0 and "Traceback" not in errors


@pytest.mark.parametrize(("backend", "processes"), [("threads", 1), ("processes", 3)])
def test_ctrl_c_stops_the_call_and_the_next_one_works(inside_kernels, watch, backend, processes):
    with inside_kernels("-c", ENDLESS_CALL, backend, processes=processes) as (job, _):
        os.killpg(job.pid, signal.SIGINT)
        assert job.communicate(timeout=PATIENCE) == ("3\n", "")
    assert cancelled(watch) == {job.pid}


def test_many_threads_order_at_once():
    matrix = matrix_of(grid(170, 170))
    expected = [pnd.order(matrix, seed=seed, workers=1).perm for seed in range(2)]
    assert not np.array_equal(*expected)
    places = [("serial", 1), ("threads", 2), ("processes", 2)] * 4
    with ThreadPoolExecutor(len(places)) as threads:
        calls = [
            threads.submit(pnd.order, matrix, seed=index % 2, backend=backend, workers=workers)
            for index, (backend, workers) in enumerate(places)
        ]
    for index, call in enumerate(calls):
        assert np.array_equal(call.result().perm, expected[index % 2])


FIRST_CALLS = """
import sys, numpy as np, pnd
from concurrent.futures import ThreadPoolExecutor

sys.setswitchinterval(1e-5)
matrix = np.eye(1500, k=1) + np.eye(1500, k=30)
options = [{"backend": backend, "workers": 2, "tries": 2} for backend in ("threads", "processes")]
options += [{"method": "spectral"}, {"method": "unsymmetric-sloan"}, {"pattern": "ata"}, {"blocks": 2}]
with ThreadPoolExecutor(len(options)) as threads:
    together = list(threads.map(lambda keywords: pnd.order(matrix, **keywords).perm, options))
print(sum(np.array_equal(perm, pnd.order(matrix, **keywords).perm) for perm, keywords in zip(together, options)))
"""


@pytest.mark.parametrize("attempt", range(3))
def test_threads_may_race_to_the_first_imports(attempt, tmp_path):
    job = python(tmp_path, "-c", FIRST_CALLS)
    assert (job.stdout, job.stderr) == ("6\n", "")


IN_PIECES = """
import numpy as np, pnd
from mpi4py import MPI
from pnd.scheduler.ranks import link, mpi

link.PIECE_BYTES = 4099  # which cuts through the integers
sizes, send = [], mpi.MpiLink.send
mpi.MpiLink.send = lambda self, target, piece: sizes.append(len(piece)) or send(self, target, piece)
world = MPI.COMM_WORLD
result = pnd.order(pnd.read("cube.mtx") if world.rank == 0 else None, comm=world)
assert world.rank or max(sizes) == 4099 and len(sizes) > 100
np.save(f"{world.rank}.npy", result.perm)
"""


def test_arrays_travel_in_pieces(tmp_path, serial_perm):
    write_matrix(tmp_path / "cube.mtx", CUBE)
    process = python(tmp_path, "-m", "mpi4py", "-c", IN_PIECES, ranks=3)
    assert process.returncode == 0, process.stderr
    for rank in range(3):
        assert np.array_equal(np.load(tmp_path / f"{rank}.npy"), serial_perm)
