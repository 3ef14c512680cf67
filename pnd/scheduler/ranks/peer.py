"""One rank's part in a run of tasks. There is no clock and no link here, so that the tests can drive it too.

A task's forks stay on the rank that ran it, and the master pairs idle ranks with busy ones.
"""

from itertools import count
from typing import Any, Protocol

from pnd.scheduler.forks import Forks, TaskNode
from pnd.scheduler.ranks.backlog import Backlog
from pnd.scheduler.ranks.broker import Broker
from pnd.scheduler.ranks.messages import Address, Dismissal, Loan, LoanRequest, Message, Refusal, Status, TaskResult
from pnd.scheduler.tasks import Fork
from pnd.scheduler.team import MASTER


class Port(Protocol):
    """A peer's way to the world. Messages between two ranks must arrive in the order sent."""

    def start(self, node: TaskNode) -> None:
        """Start the node's task. `Peer.finish` is due when it ends."""

    def send(self, target: int, message: Message) -> None: ...


class Peer:
    """Call `advance` at first and after each of the other methods, until it `is_dismissed`."""

    def __init__(self, rank: int, size: int, borrowers: list[int], forks: Forks, port: Port) -> None:
        self.backlog = Backlog()
        self.running: TaskNode | None = None
        self.is_dismissed = False
        self._rank, self._size, self._forks, self._port = rank, size, forks, port
        self._broker = Broker(size, borrowers)
        self._lent: dict[int, Any] = {}
        self._tickets = count()
        self._requests = self._answers = self._ordered = 0
        self._reported: tuple[object, ...] = ()

    def finish(self, outcome: Any) -> None:
        """The running task has ended."""
        node, self.running = self.running, None
        assert node is not None
        self._ordered += node.ordered
        if isinstance(node.slot, Address) and not isinstance(outcome, Fork):
            self._send(node.slot.rank, TaskResult(node.slot.ticket, node.number, outcome))
        else:
            self.backlog.add(self._forks.finish(node, outcome))

    def receive(self, source: int, message: Message) -> None:
        match message:
            case Status():
                self._broker.note(source, message)
            case LoanRequest(borrower):
                self._requests += 1
                self._send(borrower, self._loan())
            case Loan(node):
                self._answers += 1
                self.backlog.add([node])
            case Refusal():
                self._answers += 1
            case TaskResult(ticket, producer, value):
                self.backlog.add(self._forks.fill(self._lent.pop(ticket), value, producer))
            case Dismissal():
                self.is_dismissed = True

    def advance(self) -> None:
        """Start a task if none runs, tell the master what has changed, and on the master arrange what loans it can."""
        if self.running is None and (node := self.backlog.take_next()):
            self.running = node
            self._port.start(node)
        self._report()
        while match := self._broker.match():
            self._send(*match)
            self._report()
        if not self._broker.unfinished and not self.is_dismissed:
            for rank in range(self._size):
                self._send(rank, Dismissal())

    def _loan(self) -> Loan | Refusal:
        node = self.backlog.take_spare()
        if node is None:
            return Refusal()
        if not isinstance(node.slot, Address):
            address = Address(self._rank, next(self._tickets))
            self._lent[address.ticket], node.slot = node.slot, address
        return Loan(node)

    def _report(self) -> None:
        """The broker asks for a rank's largest offer first, and hears of the rest then."""
        state, offers = (
            (self.running is None, self._forks.is_done, self._requests, self._answers),
            self.backlog.offers(),
        )
        if (state, offers[:1]) != self._reported:
            self._send(MASTER, Status(*state, self._forks.waiting, offers, self._ordered))
            self._reported, self._ordered = (state, offers[:1]), 0

    def _send(self, target: int, message: Message) -> None:
        if target == self._rank:
            self.receive(target, message)
        else:
            self._port.send(target, message)
