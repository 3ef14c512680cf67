"""Ends an MPI job after a failure: with one message, and without a hang."""

import time
from argparse import Namespace
from typing import TYPE_CHECKING

from pnd.cli.errors import BadInput, report, status_of
from pnd.mpi import on_every_rank, on_root

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

GRACE_SECONDS = 5.0


class MpiJob:
    """Every rank makes one, at the start."""

    def __init__(self, world: "Intracomm") -> None:
        self.world = world
        # Its own communicator, since the ranks that have not failed may be in any call on the other.
        self._failed = world.Dup()

    def check_alike(self, arguments: Namespace) -> None:
        """The ranks make one ordering together, so they must have been asked for the same."""
        first = on_root(self.world, lambda: vars(arguments))

        def check() -> None:
            if different := [name for name, value in first.items() if vars(arguments).get(name) != value]:
                raise BadInput(
                    f"ranks 0 and {self.world.Get_rank()} were given different arguments ({', '.join(different[:3])}); "
                    "with --backend serial, each rank works alone"
                )

        on_every_rank(self.world, check)

    def fail(self, error: BaseException) -> int:
        """Rank 0 reports an error that every rank has. Any other is reported by its rank, which aborts the job."""
        rank = self.world.Get_rank()
        # If several ranks fail, the lowest gives up first, and its abort silences the rest.
        deadline = time.monotonic() + GRACE_SECONDS * (1 + rank / self.world.Get_size())
        everyone = self._failed.Ibarrier()
        while not everyone.Test():
            if time.monotonic() > deadline:
                report(error)
                # A launcher drops the output that it has not forwarded when the abort arrives.
                time.sleep(0.1)
                self.world.Abort(status_of(error))
            time.sleep(0.005)
        if rank == 0:
            report(error)
        # A launcher may kill rank 0 as soon as another rank exits with an error.
        self._failed.Barrier()
        return status_of(error)
