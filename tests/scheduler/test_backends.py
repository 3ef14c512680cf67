import os
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import toy_tasks as toy
from toy_jobs import run_python
from toy_tasks import run

from pnd.scheduler.pool import Pool
from pnd.scheduler.processes import ATTEMPTS, WorkerLost
from pnd.scheduler.record import Record

every_backend = pytest.mark.parametrize("backend", ["serial", "threads", "processes"])


@every_backend
@pytest.mark.parametrize("workers", [1, 2, 3])
def test_results_join_in_order(backend, workers):
    result = run(toy.Sort(toy.shuffled(50_000)), workers=workers, backend=backend)
    assert np.array_equal(result, np.arange(50_000))


@every_backend
def test_empty_forks_and_joins_that_fork_again(backend):
    again = toy.constant(
        toy.Fork([toy.constant(1)], lambda results: toy.fan(*map(toy.constant, results * 2))), local=True
    )
    assert run(toy.fan(toy.fan(), again, toy.constant(None)), workers=2, backend=backend) == [[], [1, 1], None]


def test_a_deep_tree_needs_no_recursion():
    def chain(depth):
        def link(cancel):
            return toy.Fork([chain(depth - 1)], lambda results: toy.constant(results[0] + 1)) if depth else 0

        return toy.Call(link)

    assert run(chain(20_000), record=Record()) == 20_000


def test_a_map_runs_side_by_side_and_keeps_its_order():
    barrier = threading.Barrier(3, timeout=30)
    values = Pool(3).perform(lambda team: team.map(lambda value: barrier.wait() * 0 + value, range(6)))
    assert values == list(range(6))


def test_the_largest_go_first_but_one_worker_goes_depth_first():
    def sizes(workers):
        record, started = Record(), threading.Event()
        blocker = toy.Call(lambda cancel: workers == 1 or started.wait(30), size=99)
        inner = toy.fan(toy.constant(0, size=2), toy.constant(0, size=3))
        run(
            toy.fan(blocker, inner, toy.constant(0, size=4), toy.Call(lambda cancel: started.set())),
            workers,
            record=record,
        )
        return [task.size for task in sorted(record.tasks, key=lambda task: task.start) if 1 < task.size < 5]

    assert (sizes(1), sizes(2)) == ([2, 3, 4], [4, 3, 2])


def test_threads_that_find_no_room_leave_the_work_to_the_others():
    script = """
import resource, threading, numpy as np, psutil, toy_tasks as toy, pnd.scheduler.pool
threading.stack_size(200 << 20)
room = psutil.Process().memory_info().vms + (300 << 20)
resource.setrlimit(resource.RLIMIT_AS, (room, room))
print(np.array_equal(toy.run(toy.Sort(toy.shuffled(50_000)), workers=8), np.arange(50_000)))
"""
    finished = run_python("-c", script)
    assert (finished.stdout, finished.stderr) == ("True\n", "")


def test_all_threads_compute_at_once():
    barrier = threading.Barrier(4, timeout=30)
    task = toy.fan(*[toy.Call(lambda cancel: barrier.wait())] * 4)
    assert sorted(run(task, workers=4, backend="threads")) == [0, 1, 2, 3]


def test_a_local_task_runs_beside_the_masters_subtree():
    merged = threading.Event()
    subtree = toy.Call(lambda cancel: merged.wait(30), size=100, local=True)
    merge = toy.Call(lambda cancel: merged.set() or os.getpid(), local=True)
    remote = toy.constant(toy.Fork([toy.Call(toy.process_id)], lambda results: merge), local=True)
    assert run(toy.fan(subtree, toy.fan(remote)), workers=2, backend="processes") == [True, [os.getpid()]]


@pytest.mark.parametrize("backend", ["serial", "threads"])
def test_arrays_are_freed_once_their_task_has_ended(backend):
    watched = []

    def array():
        made = np.ones(10)
        watched.append(weakref.ref(made))
        return made

    def consume(results):
        return toy.Call(partial(toy.total, results[0]))

    def inner(cancel):
        return toy.Fork([toy.Call(lambda cancel: array()), toy.Call(partial(toy.total, array()))], consume)

    def outer(cancel):
        check = toy.Call(lambda cancel: [reference() for reference in watched])
        return toy.Fork([toy.Call(inner), toy.Call(partial(toy.total, array()))], lambda results: check)

    assert run(toy.Call(outer), workers=2, backend=backend) == [None, None, None]


@every_backend
def test_an_error_is_raised_as_it_is(backend):
    with pytest.raises(KeyError, match="missing"):
        run(toy.beside_master(toy.Call(partial(toy.fail, KeyError("missing")))), workers=2, backend=backend)


@pytest.mark.parametrize("backend", ["threads", "processes"])
def test_an_error_cancels_the_other_tasks(backend, tmp_path, monkeypatch):
    monkeypatch.setattr("pnd.scheduler.execution.GRACE_SECONDS", 30)
    task = toy.fan(toy.Call(partial(toy.kernel, tmp_path), size=9), toy.Call(partial(toy.fail, ValueError("first"))))
    with pytest.raises(ValueError, match="first"):
        run(task, workers=2, backend=backend)
    assert (tmp_path / f"{os.getpid()}.cancelled").exists()


@every_backend
def test_an_error_in_a_join_ends_the_run(backend):
    with pytest.raises(ZeroDivisionError):
        run(toy.constant(toy.Fork([], lambda results: 1 / 0), local=True), workers=2, backend=backend)


@pytest.mark.parametrize(
    ("function", "message"),
    [(toy.fail_unpicklably, "Unpicklable: 1 and 2"), (toy.unpicklable_value, "local object"), (lambda _: 0, "pickle")],
)
def test_what_cannot_be_pickled_is_an_error(function, message):
    with pytest.raises(Exception, match=message):
        run(toy.beside_master(toy.Call(function)), workers=2, backend="processes")


def test_a_killed_workers_task_runs_again(tmp_path):
    victim = toy.Call(partial(toy.die, tmp_path, ATTEMPTS - 1, np.arange(5000)))
    record = Record()
    _, result = run(toy.beside_master(victim), workers=2, backend="processes", record=record)
    assert np.array_equal(result, np.arange(5000))
    assert len(os.listdir(tmp_path)) == ATTEMPTS - 1
    assert sorted(task.number for task in record.tasks) == [0, 1, 2, 3]


def test_a_task_that_always_kills_its_worker_is_given_up(tmp_path):
    with pytest.raises(WorkerLost):
        run(toy.beside_master(toy.Call(partial(toy.die, tmp_path, 99, None))), workers=2, backend="processes")
    assert len(os.listdir(tmp_path)) == ATTEMPTS


def test_a_process_is_reused_and_replaced_if_it_died_meanwhile():
    def worker_id():
        return run(toy.beside_master(toy.Call(toy.process_id)), workers=2, backend="processes")[1]

    first = worker_id()
    assert worker_id() == first != os.getpid()
    os.kill(first, 9)
    assert worker_id() not in (first, os.getpid())


@every_backend
def test_many_threads_run_at_once_and_one_failure_spares_the_rest(backend):
    def sort(seed):
        task = toy.Sort(toy.shuffled(20_000 + seed, seed)) if seed else toy.Call(partial(toy.fail, ValueError()))
        return run(task, workers=2, backend=backend)

    with ThreadPoolExecutor(4) as threads:
        failed, *sorted_arrays = [threads.submit(sort, seed) for seed in range(8)]
    assert isinstance(failed.exception(), ValueError)
    for seed, future in enumerate(sorted_arrays, 1):
        assert np.array_equal(future.result(), np.arange(20_000 + seed))


def test_a_serial_run_imports_no_parallel_library():
    script = """
import sys, pnd
print(pnd.order([[1]]).perm, {"joblib", "psutil", "mpi4py"} & set(sys.modules))
"""
    assert run_python("-c", script).stdout == "[0] set()\n"


def test_the_callers_own_joblib_still_works():
    script = """
import joblib, toy_tasks
toy_tasks.run(toy_tasks.beside_master(toy_tasks.constant(7)), workers=2, backend="processes")
print(joblib.Parallel(2)(joblib.delayed(abs)(-i) for i in range(3)))
"""
    finished = run_python("-c", script)
    assert (finished.stdout, finished.stderr) == ("[0, 1, 2]\n", "")
