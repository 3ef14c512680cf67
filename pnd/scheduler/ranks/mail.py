"""Messages of any size between two ranks: a pickle's length, and then the pickle in pieces."""

import pickle
from collections import deque
from collections.abc import Sequence
from time import monotonic, time
from typing import Any, NamedTuple

from pnd.scheduler.ranks import link
from pnd.scheduler.ranks.link import IsThrough, Link

# Some transports move a few kilobytes for each poll, and only while both ends poll. So the ends of a long message
# take no naps for a while after any of its pieces is through.
AWAKE_SECONDS = 5e-3
_LENGTH_BYTES = 8


class Delivery(NamedTuple):
    source: int
    message: Any
    size: int
    start: float


class Mail:
    """Messages between two ranks arrive in the order sent."""

    def __init__(self, over: Link) -> None:
        self._link = over
        self.sent = [0] * over.size  # the pieces, by their target
        self._received = [0] * over.size
        self._outgoing: dict[int, deque[IsThrough]] = {}
        self._incoming: dict[int, tuple[bytearray, int, float]] = {}
        self._moved = 0.0

    @property
    def is_moving(self) -> bool:
        return bool(self._outgoing or self._incoming) and monotonic() < self._moved + AWAKE_SECONDS

    def post(self, target: int, message: Any) -> None:
        """Start to send it. Later calls of `receive` complete that."""
        stream, room = memoryview(pickle.dumps(message, protocol=5)), link.PIECE_BYTES
        # The first piece is short, so that the receiver knows of the rest, and wakes up.
        first = memoryview(len(stream).to_bytes(_LENGTH_BYTES) + stream[: room // 256])
        for piece in first, *(stream[start : start + room] for start in range(room // 256, len(stream), room)):
            self._outgoing.setdefault(target, deque()).append(self._link.send(target, piece))
            self.sent[target] += 1
        self._moved = monotonic()

    def receive(self) -> Delivery | None:
        while (arrival := self._next_piece()) is not None:
            source, piece = arrival
            if source not in self._incoming:
                self._incoming[source] = bytearray(int.from_bytes(piece[:_LENGTH_BYTES])), 0, time()
                piece = piece[_LENGTH_BYTES:]
            stream, filled, start = self._incoming.pop(source)
            stream[filled : filled + len(piece)] = piece
            if filled + len(piece) == len(stream):
                return Delivery(source, pickle.loads(stream), len(stream), start)
            self._incoming[source] = stream, filled + len(piece), start
        return None

    def discard(self, expected: Sequence[int]) -> bool:
        """Throw away what has come. True once each rank's `expected` pieces have, and this rank's have left."""
        self._incoming.clear()
        while self._next_piece() is not None:
            pass
        return not self._outgoing and all(got >= due for got, due in zip(self._received, expected, strict=True))

    def _next_piece(self) -> tuple[int, memoryview] | None:
        for target, pieces in list(self._outgoing.items()):
            while pieces and pieces[0]():
                pieces.popleft()
                self._moved = monotonic()
            if not pieces:
                del self._outgoing[target]
        if (arrival := self._link.receive()) is not None:
            self._received[arrival[0]] += 1
            self._moved = monotonic()
        return arrival
