"""What a task or an outcome would weigh as a message, wherever it really runs."""

from pnd.scheduler.mpi.parcel import Buffer, Shelf, pack
from pnd.scheduler.record import Payload


class Scales:
    """Gives an array the same number in every payload that holds it, and keeps none alive.

    The numbers run from `first` in steps of `stride`, so that several processes can number theirs apart.
    """

    def __init__(self, first: int = 0, stride: int = 1) -> None:
        self._first, self._stride = first, stride
        self._seen = Shelf()

    def weigh(self, value: object) -> Payload:
        stream, buffers = pack(value)
        return Payload(len(stream), tuple((self._number(buffer), buffer.memory.nbytes) for buffer in buffers))

    def _number(self, buffer: Buffer) -> int:
        while (number := self._seen.find(buffer)) is None:
            self._seen.add([buffer])
            self._seen.let_go()
        return self._first + number * self._stride
