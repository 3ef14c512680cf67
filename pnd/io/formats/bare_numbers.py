"""Text without a signature. A reading counts only if the whole file agrees with it, so each is tried in turn."""

import io
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

from pnd.io.formats import entry_list, foreign, metis, scotch
from pnd.io.matrix_file import MatrixFile, is_symmetric
from pnd.io.streams import CHUNK_BYTES, ChunkStream, memory_share, peekable

GRAPHS = {"a Scotch graph": scotch, "a METIS graph": metis}


def read(stream: io.BufferedReader) -> MatrixFile | None:
    """None if the file is like none of these formats."""
    head = stream.peek()
    name = next((name for name, graph in GRAPHS.items() if graph.recognises(head)), None)
    known = foreign.by_signature(head)
    if not known and entry_list.recognises(head):
        return _read_both_ways(stream, name) if name else entry_list.read(stream)
    outcome = _tried(GRAPHS[name].read, stream) if name else None
    if isinstance(outcome, MatrixFile):
        return outcome
    if message := known or (None if name and b"\0" in head else foreign.by_looks(head)):
        raise ValueError(message)
    if outcome is not None:
        raise outcome
    return None


def _read_both_ways(stream: io.BufferedReader, name: str) -> MatrixFile:
    """A graph that lists each edge at both ends is seldom an accident, so that reading goes first."""
    chunks = iter(lambda: stream.read(CHUNK_BYTES), b"")
    kept: list[bytes] = []
    graph = _tried(GRAPHS[name].read, peekable(ChunkStream(_keeping(chunks, kept))))
    listed = _tried(entry_list.read, peekable(peekable(ChunkStream(chain(kept, chunks)))))
    if isinstance(listed, MatrixFile):
        if isinstance(graph, ValueError) or not is_symmetric(graph.entries.row, graph.entries.col):
            return listed
        note = f"read as {name}, but it is also a list of entries: --format chooses"
        return graph if _same_graph(graph, listed) else replace(graph, notes=(*graph.notes, note))
    if isinstance(graph, MatrixFile):
        return graph
    if _line_of(listed) > _line_of(graph):
        raise listed
    raise ValueError(f"{graph} (as {name}; as a list of entries, {listed})")


def _keeping(chunks: Iterator[bytes], kept: list[bytes]) -> Iterator[bytes]:
    """A pipe cannot be read twice, so what one reading takes is kept for the next."""
    most = memory_share(4) // CHUNK_BYTES
    for chunk in chunks:
        kept.append(chunk)
        if len(kept) > most + 1:
            raise MemoryError
        yield chunk


def _tried(read: Callable[[io.BufferedReader], MatrixFile], stream: io.BufferedReader) -> MatrixFile | ValueError:
    try:
        return read(stream)
    except ValueError as error:
        return error


def _same_graph(graph: MatrixFile, listed: MatrixFile) -> bool:
    if graph.entries.shape != listed.entries.shape:
        return False
    edges = listed.entries.astype(bool)
    return bool((graph.entries.astype(bool) != edges + edges.T).nnz == 0)


def _line_of(error: ValueError) -> float:
    """How far a reading came. A fault without a line shows at the end."""
    found = re.match(r"line (\d+)", str(error))
    return int(found[1]) if found else math.inf
