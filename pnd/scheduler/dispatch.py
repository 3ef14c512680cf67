"""The one loop that hands out tasks and collects their outcomes, whatever the back end."""

from typing import Any, Protocol

from pnd.scheduler.execution import Report
from pnd.scheduler.forks import ForkTree, Job
from pnd.scheduler.policy import MASTER, Policy
from pnd.scheduler.protocol import Task
from pnd.scheduler.record import MessageEvent, Observer, TaskEvent


class Pool(Protocol):
    """A back end's workers. Each has at most one task at a time."""

    def start(self, worker: int, task: Task) -> None: ...

    def wait(self) -> tuple[int, Report]:
        """The next worker to finish, and its report."""


def dispatch(tree: ForkTree, pool: Pool, policy: Policy[Job], observer: Observer | None) -> Any:
    """Return the tree's final value, or raise the first error. Stopping the pool is left to the caller."""
    running: dict[int, Job] = {}
    policy.add([tree.root])
    while not tree.done:
        while assignment := policy.assign():
            worker, job = assignment
            running[worker] = job
            pool.start(worker, job.take())
        worker, report = pool.wait()
        if report.error is not None:
            raise report.error
        job = running.pop(worker)
        policy.release(worker)
        policy.add(tree.finish(job, report.outcome))
        report.outcome = None
        if observer is not None:
            _announce(observer, job, worker, report)
    return tree.value


def _announce(observer: Observer, job: Job, worker: int, report: Report) -> None:
    for transfer, source, target in ((report.sent, MASTER, worker), (report.returned, worker, MASTER)):
        if transfer is not None:
            observer(MessageEvent(job.number, transfer.bytes, source, target, transfer.start, transfer.end))
    about = (job.label, int(job.size), bool(job.local), int(job.ordered))
    observer(TaskEvent(job.number, job.parent, job.after, *about, worker, report.start, report.end, report.peak_memory))
