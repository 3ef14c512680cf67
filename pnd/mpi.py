"""For a program that runs under a launcher: joining the job, and steps in which the ranks fail together.

`Link` is what a `comm` must offer if it is no mpi4py communicator. Importing this module does not start MPI.
"""

from collections.abc import Callable
from typing import Any

from pnd.scheduler.launcher import UNKNOWN_SIZE, LauncherError, launched_world, launcher_rank, launcher_size
from pnd.scheduler.placement import on_ranks, on_root
from pnd.scheduler.ranks.link import UNIT, IsThrough, Layout, Link
from pnd.scheduler.team import Value

__all__ = [
    "UNIT",
    "UNKNOWN_SIZE",
    "IsThrough",
    "LauncherError",
    "Layout",
    "Link",
    "launched_world",
    "launcher_rank",
    "launcher_size",
    "on_every_rank",
    "on_root",
]


def on_every_rank(comm: Any, function: Callable[[], Value]) -> Value:
    """Call `function` on every rank. Each gets its own result, but if any fails, all raise the same error."""
    return on_ranks(comm, lambda team: function())
