"""What carries a team's bytes. Nothing here blocks: an operation returns a function that says whether it is through."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

# Exchanges count in units of this many bytes, since MPI counts in 32 bits.
UNIT = 64
MOST_UNITS = 2**31 - 1
# A message travels in pieces of at most this many bytes, so a rank can always take the next one.
PIECE_BYTES = 1 << 18

IsThrough = Callable[[], bool]
# The number of units for each rank, and where each rank's units start.
Layout = tuple[Sequence[int], Sequence[int]]


class Link(Protocol):
    rank: int
    size: int

    def open(self) -> IsThrough:
        """Every rank does this first."""

    def all_to_all(self, sent: Any, sent_layout: Layout, room: Any, room_layout: Layout) -> IsThrough:
        """Every rank does this in the same order."""

    def swap(self, sent: Any, room: Any, layout: Layout) -> IsThrough:
        """`all_to_all` of short shares, which are all of one length. A link may relay them in a few rounds."""
        return self.all_to_all(sent, layout, room, layout)

    def all_gather(self, sent: Any, room: Any, layout: Layout) -> IsThrough:
        """`all_to_all` where a rank sends the same to all, itself included."""
        return self.all_to_all(sent, ([layout[0][self.rank]] * self.size, [0] * self.size), room, layout)

    def send(self, target: int, piece: memoryview) -> IsThrough: ...

    def receive(self) -> tuple[int, memoryview] | None:
        """A sender and its next piece, if one has come. The piece lasts until the next call."""

    def close(self) -> None:
        """Every rank does this last, when nothing is on its way."""
