"""Real signals, sent to real jobs while every worker is inside a task that only the cancel flag ends."""

import os
import signal
from contextlib import contextmanager

import psutil
import pytest
from toy_jobs import PATIENCE, has_ended, start_python, wait_until

SCRIPT = """
import os, sys, toy_tasks as toy
from functools import partial
from pnd.scheduler import execution
from pnd.scheduler.launcher import launched_world
from pnd.scheduler.placement import on_ranks
execution.GRACE_SECONDS = 30  # a loaded machine may stall a thread for longer than the usual second
os.sched_getaffinity = lambda pid: set(range(3))  # so that every rank borrows
backend, folder = sys.argv[1:]
task = toy.fan(*[toy.Call(partial(toy.kernel, folder), size=10**6)] * 5)
try:
    if backend == "mpi":
        on_ranks(launched_world(), lambda team: team.lead(lambda alone: alone.run([task])))
    toy.run(task, 3, backend)
except KeyboardInterrupt:
    os.write(1, b"interrupted\\n")
"""


@contextmanager
def busy_job(backend, folder):
    """The job and its computing processes. On leaving, all its processes must end."""
    with start_python("-c", SCRIPT, backend, folder, ranks=3 if backend == "mpi" else None) as job:
        wait_until(lambda: len(os.listdir(folder)) == (3 if backend in ("processes", "mpi") else 1))
        family = psutil.Process(job.pid).children(recursive=True)
        yield job, sorted(int(path.stem) for path in folder.iterdir())
        wait_until(lambda: all(map(has_ended, family)))


@pytest.mark.parametrize("backend", ["serial", "threads", "processes"])
def test_ctrl_c_cancels_and_leaves_no_process(backend, tmp_path):
    with busy_job(backend, tmp_path) as (job, _):
        os.killpg(job.pid, signal.SIGINT)
        assert job.communicate(timeout=PATIENCE) == ("interrupted\n", "")
    assert [path.stem for path in tmp_path.glob("*.cancelled")] == [str(job.pid)]


@pytest.mark.parametrize("signalled", [[0], [2], [0, 1, 2]])
def test_ctrl_c_on_any_rank_interrupts_all(signalled, tmp_path):
    with busy_job("mpi", tmp_path) as (job, ranks):
        for rank in signalled:
            os.kill(ranks[rank], signal.SIGINT)
        assert job.communicate(timeout=PATIENCE) == ("interrupted\n" * 3, "")
    assert job.returncode == 0
    assert len(list(tmp_path.glob("*.cancelled"))) == 3


def test_a_killed_rank_ends_the_job(tmp_path):
    with busy_job("mpi", tmp_path) as (job, ranks):
        os.kill(ranks[1], signal.SIGKILL)
        job.communicate(timeout=PATIENCE)
    assert job.returncode != 0
    assert not list(tmp_path.glob("*.cancelled"))


def test_worker_processes_do_not_outlive_a_killed_master(tmp_path):
    with busy_job("processes", tmp_path) as (job, _):
        job.kill()
    assert not list(tmp_path.glob("*.cancelled"))
