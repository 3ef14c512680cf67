"""The forks that wait for results. They keep no task or value longer than they must."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

from pnd.scheduler.protocol import Task, is_fork
from pnd.scheduler.record import Payload


@dataclass(slots=True)
class _OpenFork:
    join: Callable[[list[Any]], Task]
    forker: int
    slot: Any
    results: list[Any]
    producers: list[int]
    missing: int


class Job:
    """A task's place in the tree, and what is remembered of the task once it has been handed out.

    `slot` says where its final value belongs: a fork and a position among its results, or None for the answer.
    """

    __slots__ = ("after", "label", "local", "number", "ordered", "parent", "payload", "size", "slot", "task")

    def __init__(self, task: Task, number: int, parent: int | None, after: tuple[int, ...], slot: Any) -> None:
        self.task = task
        self.label, self.size, self.local, self.ordered = task.label, task.size, task.local, task.ordered
        self.number, self.parent, self.after, self.slot = number, parent, after, slot
        self.payload: Payload | None = None

    @property
    def is_join(self) -> bool:
        return self.after != (self.parent,)

    def take(self) -> Task:
        """Give up the task, so that its arrays live only as long as the worker needs them."""
        task = self.task
        del self.task
        return task


class Forks:
    """Turns each outcome into the jobs that it makes ready, until `done`, when `value` is the answer.

    Jobs are numbered from `first` in steps of `stride`, so that several processes can number theirs apart.
    """

    def __init__(self, first: int = 0, stride: int = 1) -> None:
        self.done = False
        self.value: Any = None
        self.waiting = 0
        self._numbers = count(first, stride)

    def plant(self, task: Task) -> Job:
        """The job whose final value is the answer."""
        return Job(task, next(self._numbers), None, (), None)

    def finish(self, job: Job, outcome: Any) -> list[Job]:
        slot, job.slot = job.slot, None
        if not is_fork(outcome):
            return self.fill(slot, outcome, job.number)
        subtasks = list(outcome.subtasks)
        size = len(subtasks)
        fork = _OpenFork(outcome.join, job.number, slot, [None] * size, [job.number] * size, size)
        self.waiting += 1
        jobs = [self._job(task, fork, (job.number,), (fork, index)) for index, task in enumerate(subtasks)]
        return jobs or [self._joined(fork)]

    def fill(self, slot: Any, value: Any, producer: int) -> list[Job]:
        """Put a final value where it belongs."""
        if slot is None:
            self.done, self.value = True, value
            return []
        fork, index = slot
        fork.results[index], fork.producers[index] = value, producer
        fork.missing -= 1
        return [] if fork.missing else [self._joined(fork)]

    def _joined(self, fork: _OpenFork) -> Job:
        self.waiting -= 1
        return self._job(fork.join(fork.results), fork, tuple(fork.producers) or (fork.forker,), fork.slot)

    def _job(self, task: Task, fork: _OpenFork, after: tuple[int, ...], slot: Any) -> Job:
        return Job(task, next(self._numbers), fork.forker, after, slot)


class ForkTree(Forks):
    """All the forks of a run, in one process."""

    def __init__(self, task: Task) -> None:
        super().__init__()
        self.root = self.plant(task)
