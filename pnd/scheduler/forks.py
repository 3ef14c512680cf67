"""The tree of forks that wait for results. It keeps no task or value longer than it must."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pnd.scheduler.protocol import Task, is_fork


@dataclass(slots=True)
class _OpenFork:
    join: Callable[[list[Any]], Task]
    forker: int
    slot: "_Slot | None"
    results: list[Any]
    producers: list[int]
    missing: int


# Where a final value belongs: a fork, and a position among its results.
_Slot = tuple[_OpenFork, int]


class Job:
    """A task's place in the tree, and what is remembered of the task once it has been handed out."""

    __slots__ = ("_task", "after", "label", "local", "number", "ordered", "parent", "size", "slot")

    def __init__(self, task: Task, number: int, parent: int | None, after: tuple[int, ...], slot: _Slot | None) -> None:
        self._task = task
        self.label, self.size, self.local, self.ordered = task.label, task.size, task.local, task.ordered
        self.number, self.parent, self.after, self.slot = number, parent, after, slot

    def take(self) -> Task:
        """Give up the task, so that its arrays live only as long as the worker needs them."""
        task = self._task
        del self._task
        return task


class ForkTree:
    """Turns each outcome into the jobs that it makes ready, until `done`, when `value` is the answer."""

    def __init__(self, task: Task) -> None:
        self.root = Job(task, 0, None, (), None)
        self.done = False
        self.value: Any = None
        self._last_number = 0

    def finish(self, job: Job, outcome: Any) -> list[Job]:
        slot, job.slot = job.slot, None
        if is_fork(outcome):
            subtasks = list(outcome.subtasks)
            count = len(subtasks)
            fork = _OpenFork(outcome.join, job.number, slot, [None] * count, [job.number] * count, count)
            jobs = [self._job(task, fork, (job.number,), (fork, index)) for index, task in enumerate(subtasks)]
            return jobs or [self._joined(fork)]
        if slot is None:
            self.done, self.value = True, outcome
            return []
        fork, index = slot
        fork.results[index], fork.producers[index] = outcome, job.number
        fork.missing -= 1
        return [] if fork.missing else [self._joined(fork)]

    def _joined(self, fork: _OpenFork) -> Job:
        return self._job(fork.join(fork.results), fork, tuple(fork.producers) or (fork.forker,), fork.slot)

    def _job(self, task: Task, fork: _OpenFork, after: tuple[int, ...], slot: _Slot | None) -> Job:
        self._last_number += 1
        return Job(task, self._last_number, fork.forker, after, slot)
