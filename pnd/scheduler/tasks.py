"""Tasks that fork and join: a function, bound to its arguments by `partial`, that gives a value or more tasks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

Value = TypeVar("Value", covariant=True)


@dataclass(eq=False, repr=False, slots=True)
class Task(Generic[Value]):
    """A piece of work that can be pickled. Its arrays may be shared with other tasks, and are never changed."""

    label: str
    size: int  # its work and that of its forks. The largest goes first
    run: "Callable[[bytearray], Value | Fork[Value]]"  # it raises soon after the flag that it is given is set
    local: bool = False  # it stays in the process that made it
    ordered: int = 0  # the progress made once it ends


@dataclass(eq=False, repr=False, slots=True)
class Join(Generic[Value]):
    """A task that still lacks the values of a fork's subtasks, which `run` takes before the cancel flag."""

    label: str
    size: int
    run: "Callable[[list[Any], bytearray], Value | Fork[Value]]"
    local: bool = True

    def __call__(self, values: list[Any]) -> Task[Value]:
        return Task(self.label, self.size, partial(self.run, values), self.local)


@dataclass(eq=False, repr=False, slots=True)
class Fork(Generic[Value]):
    """The outcome of `join` stands for that of the task that forked."""

    subtasks: Sequence[Task[Any]]
    join: Callable[[list[Any]], Task[Value]]


def fork(subtasks: Sequence[Task[Any]], join: Join[Value], cancel: bytearray) -> Fork[Value]:
    """The function of a task that only forks."""
    return Fork(subtasks, join)


def run_in_place(task: Task[Value], cancel: bytearray) -> Value:
    """The task's final value, computed on the calling thread."""
    outcome: Any = task.run(cancel)
    del task
    while isinstance(outcome, Fork):
        # Each subtask's arrays are freed as it ends.
        waiting, join, outcome = list(reversed(outcome.subtasks)), outcome.join, None
        outcome = join([run_in_place(waiting.pop(), cancel) for _ in range(len(waiting))]).run(cancel)
    return outcome
