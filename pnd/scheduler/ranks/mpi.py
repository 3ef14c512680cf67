"""The link of an mpi4py communicator. It uses a duplicate, so the caller's own messages are safe."""

from typing import Any

import numpy as np
from mpi4py import MPI

from pnd.scheduler.ranks.link import PIECE_BYTES, UNIT, IsThrough, Layout

# On a communicator of one rank, MPICH lets a receive for any tag take a collective call's message.
_TAG = 0


class MpiLink:
    def __init__(self, comm: MPI.Intracomm) -> None:
        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise ValueError(f"comm must be an mpi4py intracommunicator that includes this rank, not {comm!r}")
        self.rank, self.size, self._comm = comm.Get_rank(), comm.Get_size(), comm
        self._inbox = np.empty(PIECE_BYTES, np.uint8)
        self._receiving: MPI.Request | None = None

    def open(self) -> IsThrough:
        self._unit = MPI.BYTE.Create_contiguous(UNIT).Commit()
        self._comm, request = self._comm.Idup()
        return request.Test

    def all_to_all(self, sent: Any, sent_layout: Layout, room: Any, room_layout: Layout) -> IsThrough:
        return self._comm.Ialltoallv([sent, *sent_layout, self._unit], [room, *room_layout, self._unit]).Test

    def swap(self, sent: Any, room: Any, layout: Layout) -> IsThrough:
        return self._comm.Ialltoall([sent, layout[0][0], self._unit], [room, layout[0][0], self._unit]).Test

    def all_gather(self, sent: Any, room: Any, layout: Layout) -> IsThrough:
        return self._comm.Iallgatherv([sent, layout[0][self.rank], self._unit], [room, *layout, self._unit]).Test

    def send(self, target: int, piece: memoryview) -> IsThrough:
        return self._comm.Isend([piece, MPI.BYTE], target, _TAG).Test

    def receive(self) -> tuple[int, memoryview] | None:
        # With a posted receive from any source in place of the probe, MPICH hangs once ranks are on several hosts.
        if self._receiving is None:
            # A library may look before it makes progress, and then only a second probe finds the message.
            message = self._comm.Improbe(MPI.ANY_SOURCE, _TAG) or self._comm.Improbe(MPI.ANY_SOURCE, _TAG)
            if message is None:
                return None
            self._receiving = message.Irecv([self._inbox, MPI.BYTE])
        status = MPI.Status()
        if not self._receiving.Test(status):
            return None
        self._receiving = None
        return status.Get_source(), self._inbox.data[: status.Get_count(MPI.BYTE)]

    def close(self) -> None:
        self._comm.Free()
        self._unit.Free()
