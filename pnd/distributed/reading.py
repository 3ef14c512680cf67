"""Reads a Matrix Market file into blocks of rows. No rank holds more than its own and a piece on its way."""

import io
import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple
from zlib import crc32

from pnd.distributed.ordering import SpreadGraph
from pnd.graph.rows import fingerprints
from pnd.io.formats.market_header import WIDENED_NOTE, Header, read_header
from pnd.io.formats.market_pieces import ByteRange, check_ranges, has_coordinates, plain_header, share_of, stream_pieces
from pnd.io.streams import CHUNK_BYTES, naming, open_decompressed
from pnd.io.text.entries import Piece
from pnd.problem import memory
from pnd.scheduler.teams import Team
from pnd.top.block import assembled
from pnd.top.routes import Indices, even_bounds


class SpreadFile(NamedTuple):
    graph: SpreadGraph
    diagonal: int  # the entries on it that this rank has parsed
    notes: tuple[str, ...]


class Unspread(NamedTuple):
    """A file that the master must read whole."""

    header: Header | None  # if it is Matrix Market's coordinate form
    stored: Any = None  # on the master, its matrix, unless the file can be opened again


def read_spread(
    team: Team, path: str, is_wanted: Callable[[Header], bool], format: str | None
) -> SpreadFile | Unspread:
    """Each rank parses its own range of bytes if all can, and otherwise the master parses and deals out the pieces."""
    team.begin("read")
    header = team.share(plain_header(path) if team.rank == 0 else None)[0]
    if header is not None and not is_wanted(header):
        return Unspread(header)
    if header is not None and len(set(team.share(_identity(path)))) == 1:
        part = ByteRange(path, header, *share_of(path, header, team.rank, team.size))
        return _spread(team, header, part)._replace(notes=check_ranges(path, header, team.share(part.tally)))
    if team.rank == 0:
        with naming(path), open_decompressed(path) as stream:
            return _deal(team, stream, is_wanted, format)
    header = team.share(None)[0]
    return _spread(team, header, ()) if header and is_wanted(header) else Unspread(header)


def _deal(
    team: Team, stream: io.BufferedReader, is_wanted: Callable[[Header], bool], format: str | None
) -> SpreadFile | Unspread:
    header = team.share(_peeked_header(stream.peek()))[0]
    if header is None or not is_wanted(header):
        return Unspread(header, _read_whole(stream, format))
    return _spread(team, header, stream_pieces(stream)[1])


def _read_whole(stream: io.BufferedReader, format: str | None) -> Any:
    from pnd.io.reading import read_stream

    return read_stream(stream, format)


def _peeked_header(head: bytes) -> Header | None:
    """None also for a bad header, which the reader of whole files then reports."""
    try:
        lines = io.BytesIO(head[: head.rfind(b"\n") + 1])
        return read_header(io.BufferedReader(lines))[0] if has_coordinates(head) else None
    except ValueError:
        return None


def _identity(path: str) -> tuple[int, int, int] | None:
    """What tells the master's file from another of the same name on this rank's host."""
    try:
        if not os.path.isfile(path):
            return None
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            return status.st_size, status.st_mtime_ns, crc32(file.read(CHUNK_BYTES))
    except OSError:
        return None


def _spread(team: Team, header: Header, pieces: Iterable[Piece]) -> SpreadFile:
    diagonal, widened = 0, False

    def entries(piece: Piece) -> tuple[Indices, Indices]:
        nonlocal diagonal, widened
        diagonal, widened = diagonal + int((piece.rows == piece.columns).sum()), widened or piece.widened
        return piece.rows, piece.columns

    bounds = even_bounds(header.rows, team.size)
    # A header may promise more entries than the file has, which is then the error to report.
    memory.need_of_share(header.rows, 0, team.size)
    need = memory.share_need(header.rows, header.entries * (1 if header.symmetry == "general" else 2), team.size)
    with memory.Explained(lambda: need):
        rows = assembled(team, bounds, map(entries, pieces))
        graph = SpreadGraph(bounds, rows, fingerprints(rows, bounds[team.rank]).neighborhoods)
    return SpreadFile(graph, diagonal, header.notes + (WIDENED_NOTE,) * widened)
