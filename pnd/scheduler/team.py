"""A team: members that take the same steps, each on its own data, and workers that run the members' tasks.

Ranks are members with one worker each. Threads and processes are the workers of one member, so the Python of a step
runs once, however many there are.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import count
from time import time
from typing import TYPE_CHECKING, Any, Literal, TypeVar, get_args

from pnd.scheduler.record import Record, TaskEvent
from pnd.scheduler.resources import peak_memory
from pnd.scheduler.tasks import Task, run_in_place

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Backend = Literal["serial", "threads", "processes", "mpi"]
BACKENDS: tuple[Backend, ...] = get_args(Backend)
MASTER = 0

Value = TypeVar("Value")
# What one member sends another in one exchange. Nobody writes to an array after it was sent or received.
Letter = Sequence["NDArray[np.int32]"]


class Team:
    """A team of one. In a larger one, every member makes the same calls in the same order, but for `map`."""

    rank: int = MASTER
    size: int = 1
    backend: Backend = "serial"
    workers: int = 1

    def __init__(self, record: Record | None = None) -> None:
        self.cancel = bytearray(1)
        self.record = record
        self.numbers = count(self.rank, self.size)  # for its steps and tasks
        self.latest: tuple[int, ...] = ()  # those that the next must follow
        self._step: tuple[str, float] | None = None

    def exchange(self, letters: Sequence[Letter]) -> Sequence[Letter]:
        """Send `letters[r]` to the member of rank r. Those that arrive are listed by their sender's rank."""
        return letters

    def share(self, value: Value) -> list[Value]:
        """Every member's value, by rank."""
        return [value]

    def run(self, tasks: Iterable[Task[Value]]) -> list[Value]:
        """The final values of this member's tasks. An idle worker takes them, or their forks, from any member."""
        return [run_in_place(task, self.cancel) for task in tasks]

    def map(self, function: Callable[..., Value], *arguments: Iterable[Any]) -> list[Value]:
        """As the built-in, on the threads that this member has. `function` must not use the team."""
        return list(map(function, *arguments))

    def lead(self, function: Callable[["Team"], Value]) -> Value | None:
        """The master calls `function` on a team of one, which has all the workers. The others get None."""
        return function(self)

    def begin(self, label: str | None) -> None:
        """End this member's step in the record, and start another if it has a label."""
        if self.record is None:
            return
        if self._step is not None:
            (name, start), number = self._step, next(self.numbers)
            self.record.add(TaskEvent(number, None, self.latest, name, 0, 0, self.rank, start, time(), peak_memory()))
            self.latest = (number,)
        self._step = None if label is None else (label, time())

    def report(self, share: float, ops: float) -> None:
        """Tell whoever watches the record how far a long improvement has got."""
        if self.record is not None and self.record.on_improvement is not None:
            self.record.on_improvement(share, ops)

    def perform(self, function: Callable[["Team"], Value]) -> Value:
        """Call `function`, and dissolve the team. If any member fails, all raise the same error."""
        value = function(self)
        self.begin(None)
        return value

    def total(self, number: Any) -> int:
        return int(self.totals(int(number)))

    def totals(self, numbers: Any) -> Any:
        """The sum of the members' arrays of integers, which have one shape."""
        return numbers

    def on_master(self, function: Callable[[], Value]) -> Value:
        """The master calls `function`, and every member gets the result."""
        value: Any = function() if self.rank == MASTER else None
        return self.share(value)[MASTER]
