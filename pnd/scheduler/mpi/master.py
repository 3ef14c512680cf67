"""Rank 0: dispatches on the calling thread, and computes on others."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

from pnd.scheduler.dispatch import dispatch
from pnd.scheduler.execution import Report, Transfer
from pnd.scheduler.forks import ForkTree
from pnd.scheduler.lanes import Lanes
from pnd.scheduler.mpi.collective import Collective
from pnd.scheduler.mpi.parcel import Shelf
from pnd.scheduler.mpi.wire import Tag
from pnd.scheduler.policy import MASTER, Policy
from pnd.scheduler.protocol import Task
from pnd.scheduler.record import Observer
from pnd.scheduler.serial import run_serial


class _RankPool:
    def __init__(self, collective: Collective, lanes: Lanes) -> None:
        self._wire, self._interrupt = collective.wire, collective.interrupt
        self._lanes = lanes
        self._shelves = [Shelf() for _ in range(collective.size)]
        self._sent: dict[int, Transfer] = {}

    def start(self, worker: int, task: Task) -> None:
        if worker <= MASTER:
            self._lanes.start(worker, task)
        else:
            self._sent[worker] = self._wire.post(worker, Tag.TASK, task, self._shelves[worker])

    def wait(self) -> tuple[int, Report]:
        return self._wire.wait(self._finished, nap=self._lanes.poll)

    def _finished(self) -> tuple[int, Report] | None:
        self._interrupt.check()
        return self._lanes.poll(0.0) or self._finished_elsewhere()

    def _finished_elsewhere(self) -> tuple[int, Report] | None:
        arrival = self._wire.probe()
        if arrival is None:
            return None
        shelf = self._shelves[arrival.source]
        report, returned = self._wire.receive(arrival, shelf)
        shelf.let_go()
        if report.error is None:
            _set_times(report, self._sent.pop(arrival.source), returned)
        return arrival.source, report


def _set_times(report: Report, sent: Transfer, returned: Transfer) -> None:
    """A rank on another host has another clock. Its task is then taken to have ended when the outcome came."""
    if not sent.start <= report.start <= report.end <= returned.start:
        report.start, report.end = max(sent.start, returned.start - (report.end - report.start)), returned.start
    sent.end, returned.start = report.start, report.end
    report.sent, report.returned = sent, returned


def run_on_ranks(
    collective: Collective, prepare: Callable[[], Task], observer: Observer | None, ranks: list[int] | None
) -> Any:
    tree = ForkTree(collective.interrupt.passing(prepare))
    if collective.size == 1:
        return collective.interrupt.passing(lambda: run_serial(tree, observer))
    with closing(Lanes(observer is not None)) as lanes:
        try:
            return dispatch(tree, _RankPool(collective, lanes), Policy(collective.size, among=ranks), observer)
        finally:
            # Before the lanes close, so that all ranks wait for their cancelled tasks at the same time.
            collective.dismiss()
