"""A model of the MPI back end, which runs a trace's tasks through the real scheduling policy on a simulated clock.

Every task comes from the master and every outcome returns to it, one message at a time on the master's one link. A
message leaves out the arrays that its worker still has from its latest task. The master dispatches on one thread,
which is busy while it receives. A waiting rank naps. Tasks take as long as they did in the trace.
"""

import heapq
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pnd.scheduler.mpi.naps import nap_seconds
from pnd.scheduler.policy import MASTER, Policy
from pnd.scheduler.record import Payload

MESSAGES = "(messages and dispatch)"
WAITING = "(waiting for a worker)"


class Task(NamedTuple):
    number: int
    after: list[int]
    label: str
    size: int
    local: bool
    seconds: float
    input: Payload
    output: Payload


class Trace(NamedTuple):
    tasks: list[Task]  # by number, which puts each after those that it waits for
    workers: int
    span: float  # from the first task's start to the last one's end
    serial_seconds: dict[str, float]  # the command's phases before and after the tasks


class Network(NamedTuple):
    latency: float  # seconds
    bandwidth: float  # bytes a second
    overhead: float  # seconds that the master spends on each message, beside its bytes


@dataclass
class Projection:
    span: float = 0.0
    spread_seconds: float = 0.0  # then the result goes to every rank
    bytes: int = 0
    critical_path: Counter[str] = field(default_factory=Counter)  # seconds by label, which add up to `span`


def parse_trace(document: dict[str, Any]) -> Trace:
    entries = [entry for entry in document["traceEvents"] if entry.get("cat") == "task"]
    if not entries:
        raise ValueError("it has no tasks")
    if any(entry["args"].get("input") is None for entry in entries):
        raise ValueError("its tasks' bytes were not recorded")
    tasks = sorted(map(_task, entries))
    if [task.number for task in tasks] != list(range(len(tasks))):
        raise ValueError("some tasks are missing")
    span = (max(entry["ts"] + entry["dur"] for entry in entries) - min(entry["ts"] for entry in entries)) / 1e6
    phases = document.get("otherData", {}).get("phase_seconds", {})
    serial = {name: seconds for name, seconds in phases.items() if name != "order"}
    return Trace(tasks, 1 + max(entry["args"]["worker"] for entry in entries), span, serial)


def _task(entry: dict[str, Any]) -> Task:
    about = (entry["args"][name] for name in ("number", "after", "label", "size", "local"))
    payloads = (Payload(*entry["args"][name]) for name in ("input", "output"))
    return Task(*about, entry["dur"] / 1e6, *payloads)


def longest_chain(tasks: list[Task]) -> Counter[str]:
    """The critical path's seconds by label, with unlimited workers and free messages."""
    chains: list[Counter[str]] = []
    for task in tasks:
        longest = max((chains[earlier] for earlier in task.after), key=Counter.total, default=Counter())
        chains.append(longest + Counter({task.label: task.seconds}))
    return max(chains, key=Counter.total)


def project(tasks: list[Task], workers: int, network: Network) -> Projection:
    return _Simulation(tasks, workers, network).run()


class _Simulation:
    def __init__(self, tasks: list[Task], workers: int, network: Network) -> None:
        self.tasks, self.workers, self.network = tasks, workers, network
        self.policy: Policy[Task] = Policy(workers)
        self.projection = Projection()
        self.now = 0.0  # the clock of the master's dispatching thread
        self.link_free = 0.0
        self.idle_since: dict[int, float] = defaultdict(float)
        self.shelves: dict[int, set[int]] = defaultdict(set)
        self.running: list[tuple[float, int, Task]] = []
        self.missing = [len(task.after) for task in tasks]
        self.followers: dict[int, list[Task]] = defaultdict(list)
        for task in tasks:
            for earlier in task.after:
                self.followers[earlier].append(task)
        self.assigned: dict[int, float] = {}
        self.collected: dict[int, float] = {}

    def run(self) -> Projection:
        self.policy.add([self.tasks[0]])
        while len(self.collected) < len(self.tasks):
            while assignment := self.policy.assign():
                self.start(*assignment)
            end, worker, task = heapq.heappop(self.running)
            self.collect(end, worker, task)
        self.projection.span = self.now
        # Down a binomial tree.
        rounds = (self.workers - 1).bit_length()
        self.projection.spread_seconds = rounds * (self.network.latency + _bytes(task.output) / self.network.bandwidth)
        self.trace_back(task)
        return self.projection

    def start(self, worker: int, task: Task) -> None:
        self.assigned[task.number] = begin = self.now
        if worker > MASTER:
            self.now += self.network.overhead
            noticed = self.now + _mean_delay(worker, self.now - self.idle_since[worker])
            begin = self.carry(task.input, worker, noticed)
            self.shelves[worker] = {number for number, _ in task.input.arrays}
        heapq.heappush(self.running, (begin + task.seconds, worker, task))

    def collect(self, end: float, worker: int, task: Task) -> None:
        if worker > MASTER:
            noticed = end + _mean_delay(MASTER, end - self.now) if end > self.now else self.now
            self.now = self.carry(task.output, worker, noticed) + self.network.overhead
            self.shelves[worker].update(number for number, _ in task.output.arrays)
            self.idle_since[worker] = end
        self.collected[task.number] = self.now = max(self.now, end)
        self.policy.release(worker)
        for follower in self.followers[task.number]:
            self.missing[follower.number] -= 1
        self.policy.add([follower for follower in self.followers[task.number] if not self.missing[follower.number]])

    def carry(self, payload: Payload, worker: int, noticed: float) -> float:
        """When a message to or from `worker` has arrived, given when its receiver looks for it."""
        size = _bytes(payload, self.shelves[worker])
        self.projection.bytes += size
        self.link_free = max(self.link_free, self.now) + size / self.network.bandwidth
        # A receiver's nap delays its own message, but leaves the link to the others.
        return max(self.link_free, noticed + size / self.network.bandwidth) + self.network.latency

    def trace_back(self, task: Task | None) -> None:
        path = self.projection.critical_path
        while task is not None:
            latest = max(task.after, key=self.collected.__getitem__, default=None)
            path[task.label] += task.seconds
            path[MESSAGES] += self.collected[task.number] - self.assigned[task.number] - task.seconds
            path[WAITING] += self.assigned[task.number] - (0.0 if latest is None else self.collected[latest])
            task = None if latest is None else self.tasks[latest]


def _bytes(payload: Payload, shelved: set[int] | frozenset[int] = frozenset()) -> int:
    return payload.pickle_bytes + sum(size for number, size in payload.arrays if number not in shelved)


def _mean_delay(rank: int, waited: float) -> float:
    return nap_seconds(rank, waited) / 2
