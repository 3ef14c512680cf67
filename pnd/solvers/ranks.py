"""Collective calls, after which every rank has the result or the same exception."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from pnd.scheduler.placement import on_ranks, on_root

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")


def from_root(comm: "Intracomm | None", function: Callable[[], T]) -> T:
    """Only rank 0 calls the function."""
    return function() if comm is None or comm.Get_size() == 1 else on_root(comm, function)


def on_every_rank(comm: "Intracomm | None", function: Callable[[], T]) -> T:
    """Each rank keeps its own result."""
    return function() if comm is None or comm.Get_size() == 1 else on_ranks(comm, lambda team: function())
