"""Text without a signature. A reading counts only if the whole file agrees with it, so rivals run until one fails."""

import io
import math
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from pnd.io.formats import entry_list, foreign, metis, scotch
from pnd.io.formats.list_layout import ListLayout, layout_of
from pnd.io.pieces import Entries, Facts, Reading
from pnd.io.streams import CHUNK_BYTES, ChunkStream, memory_share, peekable

GRAPHS = {"a Scotch graph": scotch, "a METIS graph": metis}


def read(stream: io.BufferedReader, with_values: bool, seems: str | None) -> Reading | None:
    """None if the file is like none of these formats. `seems` is the message for a foreign signature that it has."""
    head = stream.peek()
    name = next((name for name, graph in GRAPHS.items() if graph.recognises(head)), None)
    if not seems and (layout := layout_of(head)):
        return _read_both_ways(stream, name, layout, with_values) if name else entry_list.read_laid_out(stream, layout)
    message = seems or (None if name and b"\0" in head else foreign.by_looks(head))
    if name:
        return _failing_with(message, GRAPHS[name].read(stream, with_values))
    if message:
        raise ValueError(message)
    return None


def _failing_with(message: str | None, reading: Reading) -> Reading:
    try:
        yield from reading
    except ValueError as error:
        raise ValueError(message) if message else error from None


class _SharedText:
    """A pipe cannot be read twice, so each chunk waits for every reader that is still in the running."""

    def __init__(self, stream: io.BufferedReader) -> None:
        self._stream = stream
        self._waiting: dict[str, deque[bytes]] = {}
        self._room = memory_share(4) + CHUNK_BYTES

    def stream_for(self, reader: str) -> io.BufferedReader:
        self._waiting[reader] = deque()
        return peekable(ChunkStream(self._chunks(self._waiting[reader])))

    def drop(self, reader: str) -> None:
        del self._waiting[reader]

    def _chunks(self, waiting: deque[bytes]) -> Iterator[bytes]:
        while waiting or self._read_more():
            yield waiting.popleft()

    def _read_more(self) -> bool:
        chunk = self._stream.read(CHUNK_BYTES)
        self._room -= len(chunk) * (len(self._waiting) > 1)
        if self._room < 0:
            raise MemoryError
        for waiting in self._waiting.values():
            waiting.append(chunk)
        return bool(chunk)


class _RivalReading:
    """A reading whose pieces are held back until it is the only one left."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.items: deque[Facts | Entries] = deque()
        self.error: ValueError | None = None
        self.has_ended = False

    def advance(self) -> None:
        try:
            self.items.append(next(self.reading))
        except StopIteration:
            self.has_ended = True
        except ValueError as error:
            self.error = error

    def rest(self) -> Reading:
        while self.items or not (self.has_ended or self.error):
            if self.items:
                yield self.items.popleft()
            else:
                self.advance()


def _read_both_ways(stream: io.BufferedReader, name: str, layout: ListLayout, with_values: bool) -> Reading:
    """A graph that lists each edge at both ends is no accident, so that reading wins if neither fails."""
    text = _SharedText(stream)
    graph = _RivalReading(GRAPHS[name].read(text.stream_for("graph"), with_values))
    listed = _RivalReading(entry_list.read_laid_out(text.stream_for("list"), layout))
    while not (graph.error or listed.error or (graph.has_ended and listed.has_ended)):
        listed.advance()
        if not listed.error:
            graph.advance()
    if not graph.error and not listed.error:
        facts = [item for item in graph.items if isinstance(item, Facts)][-1]
        note = f"read as {name}, but it is also a list of entries: --format chooses"
        graph.items.append(replace(facts, notes=(*facts.notes, note)))
    text.drop("graph" if graph.error else "list")
    (graph if graph.error else listed).items.clear()
    yield from (listed if graph.error else graph).rest()
    if graph.error and listed.error:
        if _line_of(listed.error) > _line_of(graph.error):
            raise listed.error
        raise ValueError(f"{graph.error} (as {name}; as a list of entries, {listed.error})")


def _line_of(error: ValueError) -> float:
    """How far a reading came. A fault without a line shows at the end."""
    found = re.match(r"line (\d+)", str(error))
    return int(found[1]) if found else math.inf
