"""Run by test_mpi.py on every rank. Each rank writes what it saw in each scenario to its own file."""

import json
import os
import resource
import sys
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
import toy_tasks as toy
from mpi4py import MPI

from pnd.scheduler.launcher import launched_world
from pnd.scheduler.placement import on_ranks, on_root
from pnd.scheduler.ranks import link
from pnd.scheduler.record import Record

world = launched_world()
last = world.size - 1
# So that every rank borrows.
os.sched_getaffinity = lambda pid: set(range(world.size))


def collective(task, comm=world, record=None, piece_bytes=link.PIECE_BYTES):
    with patch.object(link, "PIECE_BYTES", piece_bytes):
        values = on_ranks(comm, lambda team: team.lead(lambda alone: alone.run([task])), record)
    assert (values is None) == (comm.rank > 0)
    return on_root(comm, lambda: values[0])


def is_range(array, count):
    return np.array_equal(array, np.arange(count))


def sort():
    return is_range(collective(toy.Sort(toy.shuffled(60_000))), 60_000)


def sort_in_small_pieces():
    return is_range(collective(toy.Sort(toy.shuffled(9_000)), piece_bytes=1001), 9_000)


def awkward_arrays():
    grid = np.arange(10_000).reshape(100, 100)
    frozen = grid.copy()
    frozen.flags.writeable = False
    arrays = [grid, grid.T, grid[::2, ::3], grid[50:], frozen, np.empty(0), np.array([None] * 600), grid > 7]
    _, copies = collective(toy.beside_master(toy.constant(arrays)), piece_bytes=3000)
    return all(np.array_equal(a, b) and a.dtype == b.dtype for a, b in zip(arrays, copies, strict=True))


def processes_used():
    return len(set(collective(toy.fan(*[toy.Call(partial(slow_process_id, 0.5))] * world.size))))


def local_tasks_on_root():
    return set(collective(toy.fan(*[toy.Call(toy.process_id, local=True)] * 5))) == {on_root(world, os.getpid)}


def pause(seconds, cancel):
    time.sleep(seconds)


def slow_total(array, cancel):
    time.sleep(0.005)
    return int(array.sum())


def traced(task):
    record = Record(traced=True)
    collective(task, record=record)
    return on_root(world, lambda: record)


def idle_ranks_take_from_any_rank():
    tasks = [toy.Call(partial(slow_process_id, 0.02)) for _ in range(3 * world.size * (world.rank == last))]
    ids = on_ranks(world, lambda team: team.share(team.run(tasks))[last])
    return len(ids) == 3 * world.size and len(set(ids)) >= min(world.size, 2)


def slow_process_id(seconds, cancel):
    time.sleep(seconds)
    return os.getpid()


def fork_of_arrays(cancel):
    return toy.Fork([toy.Call(partial(slow_total, np.ones(100_000))) for _ in range(2)], toy.constant)


def a_workers_fork_bypasses_the_master():
    record = traced(toy.fan(toy.Call(partial(pause, 0.3), local=True), toy.Call(fork_of_arrays)))
    master_ran = sum(task.label == "call" for task in record.tasks if task.worker == 0)
    copies = [message for message in record.messages if message.bytes > 800_000]
    return world.size == 1 or all(copy.source != 0 and (copy.target != 0 or master_ran > 1) for copy in copies)


def the_master_hears_of_every_task():
    record, serial = traced(toy.Sort(toy.shuffled(60_000))), Record()
    toy.run(toy.Sort(toy.shuffled(60_000)), record=serial)
    ends = {task.number: task.end for task in record.tasks}
    in_order = all(ends[earlier] <= task.start + 1e-3 for task in record.tasks for earlier in task.after)
    return in_order and len(ends) == len(serial.tasks) and record.ordered == 60_000


def error_in_prepare():
    on_ranks(world, lambda team: team.lead(partial(toy.fail, ValueError("bad input"))))


def error_in_task():
    collective(toy.beside_master(toy.Call(partial(toy.fail, KeyError("task")))))


def error_among_large_outcomes():
    large = [toy.constant(np.ones(200_000)) for _ in range(20)]
    collective(toy.fan(toy.Call(partial(toy.fail, OSError("master")), size=9), *large))


def error_that_cannot_be_pickled():
    collective(toy.beside_master(toy.Call(toy.fail_unpicklably)))


def task_that_cannot_be_pickled():
    collective(toy.beside_master(toy.Call(lambda cancel: 0)))


def task_that_cannot_be_unpickled():
    collective(toy.beside_master(toy.constant(toy.Unpicklable(1, 2))))


def outcome_that_cannot_be_pickled():
    collective(toy.beside_master(toy.Call(toy.unpicklable_value)))


def result_that_cannot_be_pickled():
    on_root(world, lambda: lambda: 0)


def result_too_large_for_one_rank():
    limits = resource.getrlimit(resource.RLIMIT_AS)
    if world.rank == 1:
        resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 30_000_000, limits[1]))
    try:
        on_root(world, lambda: np.zeros(100_000_000, np.uint8))
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)


def exchanged():
    letters = [
        [np.arange(1000 * world.rank + rank, dtype=np.int32), np.zeros(0, np.int32)] for rank in range(world.size)
    ]
    arrived = on_ranks(world, lambda team: team.exchange(letters))
    return all(is_range(own, 1000 * rank + world.rank) and not len(none) for rank, (own, none) in enumerate(arrived))


def shared():
    return on_ranks(world, lambda team: team.share("x" * 50 * world.rank)) == [
        "x" * 50 * rank for rank in range(world.size)
    ]


def error_in_a_step():
    on_ranks(world, lambda team: team.share(1 // (last - world.rank)))


def split_communicators():
    half = world.Split(world.rank % 2)
    count = 5000 + world.rank % 2
    return is_range(collective(toy.Sort(toy.shuffled(count)), half), count)


def callers_messages_are_untouched():
    request = world.isend("mine", 0, tag=2) if world.rank == last else MPI.REQUEST_NULL
    sorted_well = sort_in_small_pieces()
    message = world.recv(source=last, tag=2) if world.rank == 0 else "mine"
    request.Wait()
    return sorted_well and message == "mine"


def waiting_ranks_sleep():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw
    on_root(world, partial(time.sleep, 0.3))
    return world.rank == 0 or resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw - before > 10


def null_communicator():
    on_root(MPI.COMM_NULL, int)


def observe(name):
    try:
        return globals()[name]()
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}


if __name__ == "__main__":
    folder, *names = sys.argv[1:]
    Path(folder, f"{world.rank}.json").write_text(json.dumps({name: observe(name) for name in names}))
