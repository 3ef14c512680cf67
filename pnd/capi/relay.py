"""The link between the helpers of a collective call. They load no MPI library: their shims carry the messages."""

import os
import threading
import time
from collections import deque
from typing import Any

from pnd.capi.channel import LARGEST_MESSAGE, Channel, Kind, bytes_of
from pnd.mpi import UNIT, IsThrough, Layout, Link

# A look that finds nothing pauses, since the reading thread needs the GIL and the shim needs a core.
PAUSE_SECONDS = 2e-5

# A message's first byte says whether it is part of an exchange, or of a piece, or the end of one.
_EXCHANGE, _PIECE, _END_OF_PIECE = b"xpe"


class SocketLink(Link):
    """While it is open, the program's memory cannot be read: the channel carries messages.

    A thread takes every message as it comes, so no shim ever waits for a helper that is itself sending.
    """

    def __init__(self, channel: Channel, rank: int, size: int) -> None:
        self.rank, self.size, self._channel = rank, size, channel
        self._exchanged: list[deque[memoryview]] = [deque() for _ in range(size)]
        self._pieces: deque[tuple[int, memoryview]] = deque()
        self._reader = threading.Thread(target=self._read)

    def open(self) -> IsThrough:
        """It may be open already."""
        if self._reader.ident is None:
            self._reader.start()
            self._channel.send(Kind.OPEN)
        return lambda: True

    def all_to_all(self, sent: Any, sent_layout: Layout, room: Any, room_layout: Layout) -> IsThrough:
        """Both ends know which shares are empty, so those do not travel."""
        shares, gaps = _shares(sent, sent_layout), dict(enumerate(_shares(room, room_layout)))
        gaps.pop(self.rank)[:] = shares[self.rank]
        for target in [*range(self.rank + 1, self.size), *range(self.rank)]:
            self._post(target, shares[target], _EXCHANGE, _EXCHANGE)

        def is_through() -> bool:
            for source, gap in list(gaps.items()):
                while gap and self._exchanged[source]:
                    part = self._exchanged[source].popleft()
                    gap[: len(part)] = part
                    gap = gaps[source] = gap[len(part) :]
                if not gap:
                    del gaps[source]
            if gaps:
                time.sleep(PAUSE_SECONDS)
            return not gaps

        return is_through

    def send(self, target: int, piece: memoryview) -> IsThrough:
        self._post(target, piece, _PIECE, _END_OF_PIECE)
        return lambda: True

    def receive(self) -> tuple[int, memoryview] | None:
        return self._pieces.popleft() if self._pieces else None

    def close(self) -> None:
        self._channel.send(Kind.CLOSE)
        self._reader.join()

    def _post(self, target: int, data: memoryview, kind: int, last_kind: int) -> None:
        room = LARGEST_MESSAGE - 1
        for start in range(0, len(data), room):
            mark = bytes([kind if start + room < len(data) else last_kind])
            self._channel.send(Kind.MESSAGE, target, mark + data[start : start + room])

    def _read(self) -> None:
        try:
            unfinished = [bytearray() for _ in range(self.size)]
            while (frame := self._channel.next_frame()).kind != Kind.CLOSE:
                source, message = frame.word, memoryview(self._channel.take(frame.length))
                if message[0] == _EXCHANGE:
                    self._exchanged[source].append(message[1:])
                    continue
                unfinished[source] += message[1:]
                if message[0] == _END_OF_PIECE:
                    self._pieces.append((source, memoryview(unfinished[source])))
                    unfinished[source] = bytearray()
        except BaseException:
            # The stream cannot be followed any further. The shim notices, and ends the call on all ranks.
            os._exit(1)


def _shares(buffer: Any, layout: Layout) -> list[memoryview]:
    memory = bytes_of(buffer)
    return [memory[UNIT * start : UNIT * (start + count)] for count, start in zip(*layout, strict=True)]
