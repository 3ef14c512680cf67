"""Reads a matrix file: whole, or into blocks of rows, when no rank holds more than its own and a piece on its way."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from pnd.io.formats.market_pieces import ByteRange, check_ranges, plain_header, share_of
from pnd.io.pieces import Entries, Facts
from pnd.io.streams import CHUNK_BYTES, display_name, naming
from pnd.problem import memory
from pnd.problem.problem import Request
from pnd.scheduler.team import MASTER, Team
from pnd.spread.assembly import Edges, assembled
from pnd.spread.graph import SpreadGraph
from pnd.spread.routes import Route, even_bounds


class Triangles(NamedTuple):
    """How many entries a file stores below the diagonal, on it and above it."""

    below: int = 0
    on: int = 0
    above: int = 0

    def counting(self, rows: Any, columns: Any) -> "Triangles":
        below, on = int(np.count_nonzero(rows > columns)), int(np.count_nonzero(rows == columns))
        return Triangles(self.below + below, self.on + on, self.above + len(rows) - below - on)


class SpreadFile(NamedTuple):
    graph: SpreadGraph
    facts: Facts
    triangles: Triangles


def read_spread(team: Team, path: str, format: str | None, variable: str | None) -> SpreadFile:
    """Each rank parses its own range of bytes if all can, and otherwise the master parses and deals out the pieces."""
    team.begin("read")
    header = team.on_master(lambda: plain_header(path) if format in (None, "mtx") and variable is None else None)
    if header is not None and len(set(team.share(_identity(path)))) == 1:
        part = ByteRange(path, header, *share_of(path, header, team.rank, team.size))
        file = _spread(team, path, header.facts, ((piece.rows, piece.columns) for piece in part))
        return file._replace(facts=replace(file.facts, notes=check_ranges(path, header, team.share(part.tally))))
    with ExitStack() as stack:
        source = None
        if team.rank == MASTER:
            from pnd.io.reading import open_input

            source = stack.enter_context(open_input(path, format, variable))

        def facts_so_far() -> Any:
            return team.on_master(lambda: source and source.facts)

        pieces: Iterable[Entries] = source.pieces() if source else ()
        if not facts_so_far().is_placed:
            held = _dealt(team, iter(pieces))
            pieces = _placed(path, facts_so_far(), held)
        file = _spread(team, path, facts_so_far(), (piece[:2] for piece in pieces))
        return file._replace(facts=facts_so_far())


def read_whole(
    path: str, format: str | None, variable: str | None, request: Request, is_for_graph: bool = False
) -> tuple[Any, Any]:
    """The `MatrixFile`, and the matrix to order. One triangle has the same A + A^T as the whole, but nothing else.

    A matrix that `is_for_graph` alone need not be one of SciPy's.
    """
    # Imported here, so that only the master pays for the readers.
    from pnd.io.reading import read_stored

    try:
        stored = read_stored(path, format, variable)
    except Exception as error:
        if memory.is_lack_of_memory(error):
            raise memory.unread(display_name(path)) from error
        raise
    if request.costed_pattern() is not None:
        return stored, stored.whole()
    _check_square(path, stored.coordinates.shape)
    if request.match:
        return stored, stored.whole()
    return stored, stored.coordinates if is_for_graph and not request.needs_values else stored.entries


def _check_square(path: str, shape: tuple[int, int]) -> None:
    if shape[0] != shape[1]:
        raise ValueError(
            f"{display_name(path)}: the matrix is {shape[0]} x {shape[1]}, not square; "
            "--pattern ata orders its columns, and --pattern aat its rows"
        )


def _dealt(team: Team, pieces: Iterator[Entries]) -> list[Entries]:
    """Until the file's end tells who owns which rows, each member keeps an even share of each piece."""
    held = []
    while team.share((piece := next(pieces, None)) is not None)[MASTER]:
        ends = [np.ascontiguousarray(own, np.int64) for own in (piece[:2] if piece is not None else ((), ()))]
        route = Route(team, 2 * even_bounds(len(ends[0]), team.size))
        held.append(Entries(*(own.copy().view(np.int64) for own in route.send(*(own.view(np.int32) for own in ends)))))
    return held


def _placed(path: str, facts: Facts, held: list[Entries]) -> Iterator[Entries]:
    while held:
        with naming(path):
            piece = facts.placed(held.pop())
        yield Entries(piece.rows.astype(np.int32), piece.columns.astype(np.int32))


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


def _spread(team: Team, path: str, facts: Facts, pieces: Iterable[Edges]) -> SpreadFile:
    assert facts.shape is not None
    _check_square(path, facts.shape)
    size, triangles = facts.shape[0], Triangles()

    def counted(piece: Edges) -> Edges:
        nonlocal triangles
        triangles = triangles.counting(*piece)
        return piece

    # A header may promise more entries than the file has, which is then the error to report.
    memory.need_of_share(size, 0, team.size)
    entries = (facts.entries or 0) * (1 if facts.symmetry == "general" else 2)
    with memory.Explained(memory.share_need(size, entries, team.size)):
        rows = assembled(team, even_bounds(size, team.size), map(counted, pieces))
        graph = SpreadGraph(team, rows, np.ones(len(rows.offsets) - 1, np.int32))
    return SpreadFile(graph, facts, Triangles(*map(sum, zip(*team.share(triangles), strict=True))))
