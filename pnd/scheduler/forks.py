"""The forks that wait for results. They keep no task or value longer than they must."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from pnd.scheduler.tasks import Fork, Task


class _OpenFork:
    """Without a `join`, it holds the tasks of a whole run."""

    def __init__(self, join: Callable[[list[Any]], Task[Any]] | None, forker: int | None, slot: Any, size: int) -> None:
        self.join, self.forker, self.slot, self.missing = join, forker, slot, size
        self.results: list[Any] = [None] * size
        self.producers = [forker or 0] * size


class TaskNode:
    """A task's place in the tree, and what is remembered of the task once it has been handed out.

    `slot` says where its final value belongs: a fork, and a position among its results.
    """

    __slots__ = ("after", "label", "local", "number", "ordered", "parent", "size", "slot", "task")

    def __init__(self, task: Task[Any], number: int, parent: int | None, after: tuple[int, ...], slot: Any) -> None:
        self.task = task
        self.label, self.size, self.local, self.ordered = task.label, task.size, task.local, task.ordered
        self.number, self.parent, self.after, self.slot = number, parent, after, slot

    @property
    def is_join(self) -> bool:
        return self.parent is not None and self.after != (self.parent,)

    def take(self) -> Task[Any]:
        """Give up the task, so that its arrays live only as long as the worker needs them."""
        task = self.task
        del self.task
        return task


class Forks:
    """Turns each outcome into the tasks that it makes ready, until it `is_done` and has the run's `values`."""

    def __init__(self, numbers: Iterator[int]) -> None:
        self.waiting = 0
        self._numbers = numbers
        self._root = _OpenFork(None, None, None, 0)

    @property
    def is_done(self) -> bool:
        return not self._root.missing

    @property
    def values(self) -> list[Any]:
        return self._root.results

    @property
    def producers(self) -> tuple[int, ...]:
        """The tasks that gave the values."""
        return tuple(self._root.producers)

    def plant(self, tasks: Iterable[Task[Any]], after: tuple[int, ...] = ()) -> list[TaskNode]:
        nodes = [TaskNode(task, next(self._numbers), None, after, None) for task in tasks]
        self._root = _OpenFork(None, None, None, len(nodes))
        for index, node in enumerate(nodes):
            node.slot = self._root, index
        return nodes

    def finish(self, node: TaskNode, outcome: Any) -> list[TaskNode]:
        slot, node.slot = node.slot, None
        if not isinstance(outcome, Fork):
            return self.fill(slot, outcome, node.number)
        fork = _OpenFork(outcome.join, node.number, slot, len(outcome.subtasks))
        self.waiting += 1
        nodes = [
            TaskNode(task, next(self._numbers), node.number, (node.number,), (fork, index))
            for index, task in enumerate(outcome.subtasks)
        ]
        return nodes or self._joined(fork)

    def fill(self, slot: Any, value: Any, producer: int) -> list[TaskNode]:
        """Put a final value where it belongs."""
        fork, index = slot
        fork.results[index], fork.producers[index] = value, producer
        fork.missing -= 1
        return [] if fork.missing else self._joined(fork)

    def _joined(self, fork: _OpenFork) -> list[TaskNode]:
        if fork.join is None or fork.forker is None:
            return []
        self.waiting -= 1
        after = tuple(fork.producers) or (fork.forker,)
        return [TaskNode(fork.join(fork.results), next(self._numbers), fork.forker, after, fork.slot)]
