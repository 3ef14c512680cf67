"""A team of one member, whose tasks run on threads. The caller is worker 0. Kernels release the GIL."""

import heapq
import threading
from collections.abc import Callable, Iterable
from functools import partial
from itertools import count
from time import monotonic
from typing import Any

from pnd.scheduler import execution
from pnd.scheduler.crew import Crew
from pnd.scheduler.execution import Report
from pnd.scheduler.forks import Forks, TaskNode
from pnd.scheduler.record import MessageEvent, Record
from pnd.scheduler.tasks import Task
from pnd.scheduler.team import MASTER, Team, Value

# A signal that lands on another thread does not wake the main one, so it waits no longer than this at a time.
SIGNAL_SECONDS = 0.1


class Pool(Team):
    """Whoever finishes a task hands out those that are ready: local ones, which unlock others, and then the largest.

    A single worker gains nothing from that order, so it goes depth first, which keeps the fewest arrays alive.
    """

    def __init__(self, workers: int, record: Record | None = None) -> None:
        super().__init__(record)
        self.workers = workers
        if workers > 1:
            self.backend = "threads"
        self._lock = threading.Lock()
        self._threads: list[threading.Thread] = []
        self._crew = Crew(workers, self._start)
        self._given: dict[int, TaskNode] = {}  # to workers that have not yet begun them
        self._ready: list[tuple[bool, int, int, TaskNode]] = []
        self._turns = count()
        self._forks = Forks(self.numbers)
        self._is_recorded = False
        self._error: BaseException | None = None

    def run(self, tasks: Iterable[Task[Value]]) -> list[Value]:
        self.begin(None)
        forks = self._work_off(tasks, is_recorded=self.record is not None)
        self.latest = forks.producers
        return forks.values

    def map(self, function: Callable[..., Value], *arguments: Iterable[Any]) -> list[Value]:
        calls = list(zip(*arguments, strict=False))
        if self.workers == 1 or len(calls) < 2:
            return [function(*call) for call in calls]
        tasks = [Task("", 0, partial(_call, function, call), local=True) for call in calls]
        return self._work_off(tasks, is_recorded=False).values

    def perform(self, function: Callable[[Team], Value]) -> Value:
        try:
            with self._crew.seated(MASTER):
                return super().perform(function)
        finally:
            self._dissolve()

    def execute(self, worker: int, task: Task[Any]) -> Report:
        return execution.execute(task, self.cancel, self._is_recorded)

    def _dissolve(self) -> None:
        with self._lock:
            self.cancel[0] = 1
            for worker in range(self.workers):
                self._crew.ring(worker)
        deadline = monotonic() + execution.GRACE_SECONDS
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0.0, deadline - monotonic()))

    def _work_off(self, tasks: Iterable[Task[Any]], is_recorded: bool) -> Forks:
        forks = Forks(self.numbers if is_recorded else count())
        with self._lock:
            self._forks, self._is_recorded = forks, is_recorded
            self._hand_out(forks.plant(tasks, self.latest), MASTER)
        while not (forks.is_done or self.cancel[0]):
            self._take_turn(MASTER, SIGNAL_SECONDS)
        self._crew.withdraw(MASTER)
        self._forks = Forks(self.numbers)
        if self._error is not None:
            raise self._error
        return forks

    def _serve(self, worker: int) -> None:
        with self._crew.seated(worker):
            while not self.cancel[0]:
                self._take_turn(worker, -1)

    def _take_turn(self, worker: int, patience: float) -> None:
        if (node := self._given.pop(worker, None)) is not None:
            self._finish(worker, node, self.execute(worker, node.take()))
            return
        self._crew.rest(worker, patience)
        if self._ready:
            with self._lock:
                self._hand_out([])

    def _finish(self, worker: int, node: TaskNode, report: Report) -> None:
        with self._lock:
            if self.cancel[0]:
                return
            try:
                if report.error is not None:
                    raise report.error
                self._note(worker, node, report)
                self._hand_out(self._forks.finish(node, report.outcome), worker)
            except BaseException as error:
                self._error, self.cancel[0] = error, 1
                self._crew.ring(MASTER)

    def _hand_out(self, nodes: list[TaskNode], own: int | None = None) -> None:
        batch = next(self._turns)
        for node in nodes:
            key = (False, -batch) if self.workers == 1 else (not node.local, -node.size)
            heapq.heappush(self._ready, (*key, next(self._turns), node))
        if own is not None and self._ready:
            self._given[own] = heapq.heappop(self._ready)[-1]
        elif own is not None:
            self._crew.offer(own)
        # Set first, so that a worker that ends a slice meanwhile either sees it or is claimed.
        self._crew.has_backlog = True
        while self._ready and (worker := self._crew.claim()) is not None:
            self._given[worker] = heapq.heappop(self._ready)[-1]
            self._crew.ring(worker)
        self._crew.has_backlog = bool(self._ready)
        if self._forks.is_done:
            self._crew.ring(MASTER)

    def _start(self, worker: int) -> bool:
        """A worker whose thread finds no room stays away, and the others do its work."""
        thread = threading.Thread(target=self._serve, args=(worker,), name="pnd worker", daemon=True)
        # Listed first, since Ctrl-C may end `start` when the thread already runs.
        self._threads.append(thread)
        try:
            thread.start()
        except RuntimeError:
            return False
        return True

    def _note(self, worker: int, node: TaskNode, report: Report) -> None:
        if self.record is None or not self._is_recorded:
            return
        legs = ("task", MASTER, worker), ("outcome", worker, MASTER)
        for (kind, source, target), (size, start, end) in zip(legs, report.transfers, strict=False):
            self.record.add(MessageEvent(kind, node.number, size, source, target, start, end))
        self.record.add(report.event(node, -worker if self.backend == "processes" and node.local else worker))


def _call(function: Callable[..., Value], arguments: tuple[Any, ...], cancel: bytearray) -> Value:
    return function(*arguments)
