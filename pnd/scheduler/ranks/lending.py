"""A `Peer` on a real rank, which lends and hears alarms between its tasks, or else during them too."""

import os
import threading
from collections.abc import Iterable
from contextlib import suppress
from queue import Empty, Queue
from time import monotonic, time
from typing import Any

from pnd.scheduler import execution
from pnd.scheduler.execution import Report
from pnd.scheduler.forks import Forks, TaskNode
from pnd.scheduler.ranks.interrupt import HeldInterrupt
from pnd.scheduler.ranks.mail import Delivery, Mail
from pnd.scheduler.ranks.messages import Abandoned, Alarm, Loan, Message, Status, TaskResult
from pnd.scheduler.ranks.naps import BORROWING_NAP, COMPUTING_NAP, nap_seconds
from pnd.scheduler.ranks.peer import Peer
from pnd.scheduler.record import MessageEvent
from pnd.scheduler.tasks import Task
from pnd.scheduler.team import Team


class Lending:
    def __init__(self, team: Team, mail: Mail, borrowers: list[int], interrupt: HeldInterrupt) -> None:
        self._team, self._mail, self._may_borrow, self._interrupt = team, mail, team.rank in borrowers, interrupt
        self._forks = Forks(team.numbers)
        self._peer = Peer(team.rank, team.size, borrowers, self._forks, self)
        self._tasks: Queue[Task[Any] | None] = Queue()
        self._reports: Queue[Report] = Queue()
        self._thread: threading.Thread | None = None

    def work_off(self, tasks: Iterable[Task[Any]], is_urgent: bool) -> Forks:
        """Take part in the run until it is over, or until any rank fails.

        If it `is_urgent`, as when the others have no work of their own, the tasks run on a second thread. That costs
        a third more time and memory, since the thread has a heap of its own.
        """
        self._peer.backlog.add(self._forks.plant(tasks, self._team.latest))
        if is_urgent:
            self._thread = threading.Thread(target=self._compute, name="pnd worker", daemon=True)
            self._thread.start()
        try:
            self._peer.advance()
            while not self._peer.is_dismissed:
                event = self._next_event()
                self._finish(event) if isinstance(event, Report) else self._receive(event)
                del event
                self._peer.advance()
        except BaseException:
            self._team.cancel[0] = 1
            raise
        finally:
            self._tasks.put(None)
            if self._thread is not None:
                self._thread.join(execution.GRACE_SECONDS)
            del self._peer
        return self._forks

    def start(self, node: TaskNode) -> None:
        self._tasks.put(node.take())

    def send(self, target: int, message: Message) -> None:
        self._mail.post(target, message)

    def _compute(self) -> None:
        while (report := self._execute_next()) is not None:
            self._reports.put(report)
            del report

    def _execute_next(self) -> Report | None:
        task = self._tasks.get()
        return None if task is None else execution.execute(task, self._team.cancel, self._team.record is not None)

    def _next_event(self) -> Report | Delivery:
        since = monotonic()
        while self._reports.empty():
            self._interrupt.check()
            if (delivery := self._mail.receive()) is not None:
                return delivery
            if self._mail.is_moving:
                os.sched_yield()
                continue
            if (
                self._thread is None
                and not self._tasks.empty()
                and (report := self._interrupt.passing(self._execute_next))
            ):
                return report
            with suppress(Empty):
                return self._reports.get(timeout=self._nap(monotonic() - since))
        return self._reports.get()

    def _nap(self, waited: float) -> float:
        if self._peer.running is not None:
            return COMPUTING_NAP
        return min(nap_seconds(waited), BORROWING_NAP) if self._may_borrow else nap_seconds(waited)

    def _finish(self, report: Report) -> None:
        if report.error is not None:
            raise report.error
        if self._team.record is not None and self._peer.running is not None:
            self._team.record.add(report.event(self._peer.running, self._team.rank))
        self._peer.finish(report.outcome)

    def _receive(self, delivery: Delivery) -> None:
        (source, message, size, start), record = delivery, self._team.record
        if isinstance(message, Alarm):
            raise Abandoned
        if record is not None and isinstance(message, Status):
            record.ordered += message.ordered
        if record is not None and record.traced:
            kind = type(message).__name__.lower()
            record.add(MessageEvent(kind, _task_of(message), size, source, self._team.rank, start, time()))
        self._peer.receive(source, message)


def _task_of(message: Message) -> int | None:
    if isinstance(message, Loan):
        return message.node.number
    return message.producer if isinstance(message, TaskResult) else None
