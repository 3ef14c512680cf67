"""Running one task, and reporting how it went in a form that can cross to another process."""

import pickle
import traceback
from time import time
from typing import Any, NamedTuple

from pnd.scheduler.forks import TaskNode
from pnd.scheduler.record import TaskEvent
from pnd.scheduler.resources import peak_memory
from pnd.scheduler.tasks import Task

# How long a cancelled task is waited for. One that ignores the flag is left to end on its daemon thread.
GRACE_SECONDS = 1.0


class Report(NamedTuple):
    """A task's outcome or its error."""

    outcome: Any = None
    error: BaseException | None = None
    start: float = 0.0
    end: float = 0.0
    peak_memory: int = 0
    transfers: tuple[tuple[int, float, float], ...] = ()  # the bytes and times of its way to a process, and back

    def event(self, node: TaskNode, worker: int) -> TaskEvent:
        about = node.number, node.parent, node.after, node.label, int(node.size), int(node.ordered)
        return TaskEvent(*about, worker, self.start, self.end, self.peak_memory)


def execute(task: Task[Any], cancel: bytearray, measure_memory: bool) -> Report:
    start = time()
    try:
        outcome = task.run(cancel)
    except BaseException as error:
        return Report(error=error)
    return Report(outcome, None, start, time(), peak_memory() if measure_memory else 0)


def portable(error: BaseException) -> BaseException:
    """A copy, or a RuntimeError with its text if it does not survive pickling. Its traceback becomes a note."""
    copy: BaseException = RuntimeError(f"{type(error).__name__}: {error}")
    try:
        unpickled = pickle.loads(pickle.dumps(error))
        if type(unpickled) is type(error) and str(unpickled) == str(error):
            copy = unpickled
    except Exception:
        pass
    if frames := "".join(traceback.format_tb(error.__traceback__)):
        copy.add_note(f"Raised in another process:\n{frames.rstrip()}")
    return copy
