"""Small fork-and-join tasks that carry NumPy arrays, for testing the scheduler."""

import hashlib
import os
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from pnd.scheduler.placement import Placement
from pnd.scheduler.tasks import Fork


def run(task, workers=1, backend="threads", record=None):
    team = Placement(backend, 1 if backend == "serial" else workers).team(0, record=record)
    return team.perform(lambda team: team.run([task])[0])


@dataclass
class Call:
    """A task that calls `function(cancel)`."""

    function: Callable
    label: str = "call"
    size: int = 1
    local: bool = False
    ordered: int = 0

    def run(self, cancel):
        return self.function(cancel)


def _identity(value, cancel):
    return value


def constant(value, **fields):
    return Call(partial(_identity, value), **fields)


def _listed(results):
    return constant(results, label="list", local=True)


def fan(*tasks):
    """A task whose final value lists those of `tasks`."""
    return constant(Fork(list(tasks), _listed), label="fan", size=sum(task.size for task in tasks), local=True)


def _linger(cancel):
    """A master that is through before it hears of an idle rank takes the next task too."""
    end = time.monotonic() + 0.5
    while not cancel[0] and time.monotonic() < end:
        time.sleep(0.005)


def beside_master(task):
    """`task` on a worker other than the master, which takes the larger one."""
    return fan(Call(_linger, size=10**9), task)


@dataclass
class Sort:
    """Quicksort, whose sides differ in size."""

    values: np.ndarray
    leaf: int = 2000
    local = False

    @property
    def size(self):
        return len(self.values)

    @property
    def label(self):
        return "leaf" if self.size <= self.leaf else "split"

    @property
    def ordered(self):
        return self.size if self.size <= self.leaf else 0

    def run(self, cancel):
        if self.size <= self.leaf:
            return np.sort(self.values)
        low = self.values < np.sort(self.values[:3])[1]
        return Fork([Sort(self.values[low], self.leaf), Sort(self.values[~low], self.leaf)], _merge)


def _merge(sides):
    return Call(partial(_concatenate, sides), "merge", local=True)


def _concatenate(sides, cancel):
    return np.concatenate(sides)


def shuffled(count, seed=0):
    return np.random.default_rng(seed).permutation(count)


def process_id(cancel):
    return os.getpid()


def total(array, cancel):
    return int(array.sum())


def fail(error, cancel):
    raise error


class Unpicklable(Exception):
    """Pickles, but cannot be rebuilt."""

    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def fail_unpicklably(cancel):
    raise Unpicklable(1, 2)


def unpicklable_value(cancel):
    return lambda: None


def kernel(folder, cancel):
    """Sign in, and compute mostly without the GIL until cancelled."""
    (Path(folder) / f"{os.getpid()}.started").touch()
    deadline = time.monotonic() + 60
    try:
        while not cancel[0] and time.monotonic() < deadline:
            hashlib.pbkdf2_hmac("sha256", b"", b"", 2000)
            time.sleep(0.01)
    finally:
        (Path(folder) / f"{os.getpid()}.cancelled").touch()
    raise RuntimeError("cancelled")


def die(folder, deaths, value, cancel):
    """Kill this process on the first `deaths` calls."""
    if len(os.listdir(folder)) < deaths:
        (Path(folder) / str(os.getpid())).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return value
