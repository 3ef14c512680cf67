"""The loop that hands out tasks and collects their outcomes on one machine, whatever the back end."""

from collections.abc import Callable
from typing import Any, Protocol

from pnd.scheduler.execution import Report, task_event
from pnd.scheduler.forks import ForkTree, Job
from pnd.scheduler.policy import Policy
from pnd.scheduler.protocol import MASTER, Task
from pnd.scheduler.record import MessageEvent, Observer, Payload


class Pool(Protocol):
    """A back end's workers. Each has at most one task at a time."""

    def start(self, worker: int, task: Task) -> None: ...

    def wait(self) -> tuple[int, Report]:
        """The next worker to finish, and its report."""


def dispatch(tree: ForkTree, pool: Pool, policy: Policy[Job], observer: Observer | None) -> Any:
    """Return the tree's final value, or raise the first error. Stopping the pool is left to the caller."""
    running: dict[int, Job] = {}
    weigh = _weigher(observer)
    policy.add([tree.root])
    while not tree.done:
        while assignment := policy.assign():
            worker, job = assignment
            running[worker], job.payload = job, weigh(job.task)
            pool.start(worker, job.take())
        worker, report = pool.wait()
        if report.error is not None:
            raise report.error
        job, output = running.pop(worker), weigh(report.outcome)
        policy.release(worker)
        policy.add(tree.finish(job, report.outcome))
        report.outcome = None
        if observer is not None:
            _announce(observer, job, worker, report, output)
    return tree.value


def _weigher(observer: Observer | None) -> Callable[[object], Payload | None]:
    if not getattr(observer, "traced", False):
        return lambda value: None
    from pnd.scheduler.scales import Scales

    return Scales().weigh


def _announce(observer: Observer, job: Job, worker: int, report: Report, output: Payload | None) -> None:
    legs = ("task", report.sent, MASTER, worker), ("outcome", report.returned, worker, MASTER)
    for kind, transfer, source, target in legs:
        if transfer is not None:
            observer(MessageEvent(kind, job.number, transfer.bytes, source, target, transfer.start, transfer.end))
    observer(task_event(job, worker, report, output))
