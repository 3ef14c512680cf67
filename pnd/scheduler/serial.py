"""The serial back end."""

import threading
from contextlib import closing
from typing import Any

from pnd.scheduler.dispatch import dispatch
from pnd.scheduler.execution import Report, execute
from pnd.scheduler.forks import ForkTree
from pnd.scheduler.lanes import Lanes
from pnd.scheduler.policy import Policy
from pnd.scheduler.protocol import MASTER, Task
from pnd.scheduler.record import Observer

# A root task below this size is over too soon for Ctrl-C to need a free main thread. A size of 0 says nothing.
INLINE_SIZE = 50_000


class _InlinePool:
    """One worker: the thread that dispatches."""

    def __init__(self, cancel: bytearray, measure_memory: bool) -> None:
        self._cancel = cancel
        self._measure_memory = measure_memory
        self._started: list[Task] = []

    def start(self, worker: int, task: Task) -> None:
        self._started.append(task)

    def wait(self) -> tuple[int, Report]:
        if self._cancel[0]:
            raise KeyboardInterrupt
        return MASTER, execute(self._started.pop(), self._cancel, self._measure_memory)


def run_serial(tree: ForkTree, observer: Observer | None) -> Any:
    measure_memory = observer is not None
    if 0 < tree.root.size < INLINE_SIZE or threading.current_thread() is not threading.main_thread():
        return dispatch(tree, _InlinePool(bytearray(1), measure_memory), Policy(1), observer)
    # Python handles Ctrl-C on the main thread only, and not while that is inside a kernel. Moving the whole loop
    # to another thread costs one hand-over for the run instead of one for each task.
    with closing(Lanes(measure_memory)) as lanes:
        pool = _InlinePool(lanes.cancel, measure_memory)
        lanes.spawn(lambda: lanes.reports.put((MASTER, Report(dispatch(tree, pool, Policy(1), observer)))))
        _, report = lanes.wait()
    if report.error is not None:
        raise report.error
    return report.outcome
