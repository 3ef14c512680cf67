"""Which team a call gets."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pnd.scheduler.record import Record
from pnd.scheduler.resources import default_workers
from pnd.scheduler.team import Backend, Team, Value

# Below this many vertices and adjacency entries, an ordering is over before a pool has paid for its start.
SMALL_VOLUME = 100_000
# Allowances for the default number of workers: an interpreter with NumPy, and a task on a part of the graph.
PROCESS_BYTES = 60_000_000
WORKER_BYTES_PER_VOLUME = 20
# Worker processes import this while the master takes its first steps.
TASKS_MODULE = "pnd.top.parts"


class Placement(NamedTuple):
    """On one machine. Without a number of `workers`, the work decides it."""

    backend: Backend = "threads"
    workers: int | None = None

    def settled(self, volume: int, tries: int) -> tuple[Backend, int]:
        """The back end and the number of workers that will really run."""
        workers = self.workers or self._default_workers(volume, tries)
        return "serial" if workers == 1 and self.backend != "mpi" else self.backend, workers

    def team(self, volume: int, tries: int = 1, record: Record | None = None) -> Team:
        backend, workers = self.settled(volume, tries)
        if workers == 1 and record is None:
            return Team()
        if backend == "processes":
            from pnd.scheduler.processes import ProcessPool

            return ProcessPool(workers, TASKS_MODULE, record)
        from pnd.scheduler.pool import Pool

        return Pool(workers, record)

    def _default_workers(self, volume: int, tries: int) -> int:
        if self.backend == "serial" or volume * tries < SMALL_VOLUME:
            return 1
        return default_workers(WORKER_BYTES_PER_VOLUME * volume + PROCESS_BYTES * (self.backend == "processes"))


def on_ranks(comm: Any, function: Callable[[Team], Value], record: Record | None = None) -> Value:
    """Call `function` on every rank of an mpi4py communicator or of a `Link`, as a member of one team."""
    from pnd.scheduler.ranks.team import Ranks

    if not hasattr(comm, "all_to_all"):
        from pnd.scheduler.ranks.mpi import MpiLink

        comm = MpiLink(comm)
    return Ranks(comm, record).perform(function)


def on_root(comm: Any, function: Callable[[], Value]) -> Value:
    """Call `function` on rank 0 while the others sleep. Every rank gets its result, or its error."""
    return function() if comm is None else on_ranks(comm, lambda team: team.on_master(function))
