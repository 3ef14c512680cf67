"""A model of the MPI back end: its real peers and broker, on a simulated clock and network.

A rank has one core. Each message costs both ends some time on it, by which their running tasks end later. A rank has
one link each way, which carries one message at a time, and it handles nothing else while it receives. A message waits
for half of its receiver's nap. Tasks otherwise take as long as they did in the trace.
"""

import heapq
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import NamedTuple

from replay_trace import Task, outcomes_of

from pnd.scheduler.forks import Job
from pnd.scheduler.mpi.messages import Loan, Message, Result
from pnd.scheduler.mpi.naps import nap_seconds
from pnd.scheduler.mpi.peer import Peer
from pnd.scheduler.protocol import MASTER
from pnd.scheduler.record import Payload

WAITING = "(messages and waiting)"


class Network(NamedTuple):
    latency: float  # seconds
    bandwidth: float  # bytes a second
    overhead: float  # seconds that each end spends on a message, beside its bytes


@dataclass
class Projection:
    span: float = 0.0
    bytes: int = 0
    critical_path: Counter[str] = field(default_factory=Counter)  # seconds by label, which add up to `span`


def project(tasks: list[Task], workers: int, network: Network) -> Projection:
    return _Simulation(tasks, workers, network).run()


class _Simulation:
    def __init__(self, tasks: list[Task], workers: int, network: Network) -> None:
        self.tasks, self.network = {task.number: task for task in tasks}, network
        self.outcomes = outcomes_of(tasks)
        self.ranks = [_Rank(self, rank, workers) for rank in range(workers)]
        self.projection = Projection()
        self.now = 0.0
        self.ends: dict[int, float] = {}
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._entries = count()

    def at(self, time: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (time, next(self._entries), action))

    def run(self) -> Projection:
        master = self.ranks[MASTER].peer
        master.lead(self.tasks[0], list(range(len(self.ranks))))
        master.advance()
        while not master.forks.done:
            self.now, _, action = heapq.heappop(self._agenda)
            action()
        self.projection.span = self.now
        self._trace_back()
        return self.projection

    def _trace_back(self) -> None:
        path, candidates = self.projection.critical_path, list(self.ends)
        while candidates:
            task = self.tasks[max(candidates, key=self.ends.__getitem__)]
            path[task.label] += task.seconds
            candidates = task.after
        path[WAITING] = self.now - path.total()


class _Rank:
    """A peer's port."""

    def __init__(self, simulation: _Simulation, rank: int, size: int) -> None:
        self.simulation, self.network, self.rank = simulation, simulation.network, rank
        self.peer = Peer(rank, size, self)
        self.free = 0.0  # when the thread that handles messages is
        self.link_free = 0.0  # the outgoing one
        self.task_end: float | None = None
        self.lent: dict[int, set[int]] = {}
        self.noticed: dict[int, float] = {}  # the last message from each source

    def start(self, job: Job) -> None:
        task = job.take()
        self.task_end = self.spend(0.0) + task.seconds
        self.simulation.at(self.task_end, partial(self.finish, task))

    def finish(self, task: Task) -> None:
        if self.task_end > self.simulation.now:
            self.simulation.at(self.task_end, partial(self.finish, task))
            return
        self.simulation.ends[task.number], self.task_end = self.simulation.now, None
        self.peer.finish(self.simulation.outcomes[task.number])
        self.peer.advance()

    def send(self, target: int, message: Message) -> None:
        size = self.weigh(target, message)
        self.simulation.projection.bytes += size
        sent = self.spend(self.network.overhead)
        seconds = size / self.network.bandwidth
        # Small messages slip between the pieces of large ones.
        if size:
            self.link_free = max(self.link_free, sent) + seconds
        through = (self.link_free if size else sent) + self.network.latency
        receiver = self.simulation.ranks[target]
        self.simulation.at(sent + self.network.latency, partial(receiver.notice, self.rank, message, seconds, through))

    def weigh(self, target: int, message: Message) -> int:
        if not isinstance(message, Loan):
            return _bytes(message.value) if isinstance(message, Result) else 0
        payload, held = message.job.task.input, self.lent[target] if message.warm else set()
        self.lent[target] = {number for number, _ in payload.arrays}
        return _bytes(payload, held)

    def notice(self, source: int, message: Message, seconds: float, through: float) -> None:
        now = self.simulation.now
        nap = nap_seconds(now - self.free, self.task_end is not None) / 2 if now > self.free else 0.0
        self.noticed[source] = max(self.noticed.get(source, 0.0), now + nap)
        self.simulation.at(self.noticed[source], partial(self.take_in, source, message, seconds, through))

    def take_in(self, source: int, message: Message, seconds: float, through: float) -> None:
        self.free = max(self.spend(self.network.overhead) + seconds, through)
        self.simulation.at(self.free, partial(self.receive, source, message))

    def receive(self, source: int, message: Message) -> None:
        self.peer.receive(source, message)
        self.peer.advance()

    def spend(self, seconds: float) -> float:
        """Take the core for so long, and return when that is over."""
        self.free = max(self.free, self.simulation.now) + seconds
        if self.task_end is not None:
            self.task_end += seconds
        return self.free


def _bytes(payload: Payload, held: set[int] | frozenset[int] = frozenset()) -> int:
    return payload.pickle_bytes + sum(size for number, size in payload.arrays if number not in held)
