"""The one loop that hands out tasks and collects their outcomes, whatever the back end."""

from collections.abc import Callable
from typing import Any, Protocol

from pnd.scheduler.execution import Report
from pnd.scheduler.forks import ForkTree, Job
from pnd.scheduler.policy import MASTER, Policy
from pnd.scheduler.protocol import Task
from pnd.scheduler.record import MessageEvent, Observer, Payload, TaskEvent


class Pool(Protocol):
    """A back end's workers. Each has at most one task at a time."""

    def start(self, worker: int, task: Task) -> None: ...

    def wait(self) -> tuple[int, Report]:
        """The next worker to finish, and its report."""


def dispatch(tree: ForkTree, pool: Pool, policy: Policy[Job], observer: Observer | None) -> Any:
    """Return the tree's final value, or raise the first error. Stopping the pool is left to the caller."""
    running: dict[int, tuple[Job, Payload | None]] = {}
    weigh = _weigher(observer)
    policy.add([tree.root])
    while not tree.done:
        while assignment := policy.assign():
            worker, job = assignment
            task = job.take()
            running[worker] = job, weigh(task)
            pool.start(worker, task)
            del task
        worker, report = pool.wait()
        if report.error is not None:
            raise report.error
        job, given = running.pop(worker)
        payloads = given, weigh(report.outcome)
        policy.release(worker)
        policy.add(tree.finish(job, report.outcome))
        report.outcome = None
        if observer is not None:
            _announce(observer, job, worker, report, payloads)
    return tree.value


def _weigher(observer: Observer | None) -> Callable[[object], Payload | None]:
    if not getattr(observer, "traced", False):
        return lambda value: None
    from pnd.scheduler.scales import Scales

    return Scales().weigh


def _announce(
    observer: Observer, job: Job, worker: int, report: Report, payloads: tuple[Payload | None, Payload | None]
) -> None:
    for transfer, source, target in ((report.sent, MASTER, worker), (report.returned, worker, MASTER)):
        if transfer is not None:
            observer(MessageEvent(job.number, transfer.bytes, source, target, transfer.start, transfer.end))
    about = (job.label, int(job.size), bool(job.local), int(job.ordered))
    how = (worker, report.start, report.end, report.peak_memory)
    observer(TaskEvent(job.number, job.parent, job.after, *about, *how, *payloads))
