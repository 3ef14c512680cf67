"""Run by test_mpi.py on every rank. Each rank writes what it saw in each scenario to its own file."""

import json
import os
import resource
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import toy_tasks as toy
from mpi4py import MPI

from pnd.scheduler import Record, gather, launched_world, on_root, run, run_collective

world = launched_world()
last = world.size - 1


def collective(task, comm=world, **options):
    value = run_collective(comm, lambda: task, **options)
    assert (value is None) == (comm.rank > 0)
    return on_root(comm, lambda: value, piece_bytes=options.get("piece_bytes", 1 << 20))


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
    return len(set(collective(toy.fan(*[toy.Call(toy.process_id)] * world.size))))


def local_tasks_on_root():
    return set(collective(toy.fan(*[toy.Call(toy.process_id, local=True)] * 5))) == {on_root(world, os.getpid)}


def pause(seconds, cancel):
    time.sleep(seconds)


def slow_total(array, cancel):
    time.sleep(0.005)
    return int(array.sum())


def traced(task):
    record = Record(traced=True)
    collective(task, observer=record)
    return on_root(world, lambda: record)


def a_shared_array_travels_once_to_each_rank():
    array = np.ones(100_000)
    record = traced(toy.fan(*[toy.Call(partial(slow_total, array))] * (4 * world.size)))
    copies = [message.target for message in record.messages if message.bytes > array.nbytes]
    return sorted(copies) == list(range(1, world.size))


def fork_of_arrays(cancel):
    return toy.Fork([toy.Call(partial(slow_total, np.ones(100_000))) for _ in range(2)], toy.constant)


def a_workers_fork_bypasses_the_master():
    record = traced(toy.fan(toy.Call(partial(pause, 0.3), local=True), toy.Call(fork_of_arrays)))
    master_ran = sum(task.label == "call" for task in record.tasks if task.worker == 0)
    copies = [message for message in record.messages if message.bytes > 800_000]
    return world.size == 1 or all(copy.source != 0 and (copy.target != 0 or master_ran > 1) for copy in copies)


def the_master_hears_of_every_task():
    record, serial = traced(toy.Sort(toy.shuffled(60_000))), Record()
    run(toy.Sort(toy.shuffled(60_000)), observer=serial)
    ends = {task.number: task.end for task in record.tasks}
    in_order = all(ends[earlier] <= task.start + 1e-3 for task in record.tasks for earlier in task.after)
    return in_order and len(ends) == len(serial.tasks) and record.ordered == 60_000


def error_in_prepare():
    run_collective(world, partial(toy.fail, ValueError("bad input"), None))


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
        on_root(world, lambda: np.zeros(100_000_000, np.uint8), piece_bytes=1 << 20)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)


def gathered():
    arrays = gather(world, lambda: np.arange(1000 * world.rank))
    return arrays and [len(array) for array in arrays]


def error_in_gather():
    gather(world, lambda: 1 // (last - world.rank))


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
