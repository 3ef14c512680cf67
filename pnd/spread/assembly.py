"""From loose entries, or blocks of a matrix's rows, to those of a symmetric graph."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from pnd.graph.build.fingerprints import fingerprints, without_diagonal
from pnd.graph.build.rows import Rows, sorted_rows
from pnd.scheduler.team import Team
from pnd.spread.graph import SpreadGraph
from pnd.spread.routes import Bounds, Indices, Route

# Entries travel in pieces of about this many, which bounds the memory that they need on the way.
PIECE_ENTRIES = 1 << 19

Edges = tuple[Indices, Indices]


def assembled(team: Team, bounds: Bounds, entries: Iterable[Edges], mirror: bool = True) -> Rows:
    """This member's rows, sorted and free of repeats, from everybody's (rows, columns) and their `mirror` images.

    A member may have any number of pieces, and is asked for the next one only when the last is sent.
    """
    pieces, source = [], iter(entries)
    while any(team.share((piece := next(source, None)) is not None)):
        rows, columns = piece or (np.zeros(0, np.int32),) * 2
        if mirror:
            is_edge = rows != columns
            rows, columns = rows[is_edge], columns[is_edge]
            rows, columns = np.concatenate([rows, columns]), np.concatenate([columns, rows])
        rows, columns = Route.to_owners(team, bounds, rows).send(rows, columns)
        pieces.append((rows, columns))
    return sorted_rows(pieces, int(bounds[team.rank]), int(bounds[team.rank + 1] - bounds[team.rank]))


def symmetrized(team: Team, bounds: Bounds, rows: Rows) -> SpreadGraph:
    """The graph of A + A^T, from blocks of A's rows. Those of a symmetric pattern stay where they are."""
    if graph := if_symmetric(team, bounds, rows, may_share=True):
        return graph
    numbers = np.arange(*bounds[team.rank : team.rank + 2], dtype=np.int32)
    return SpreadGraph(team, assembled(team, bounds, entries_of(rows, numbers)), np.ones_like(numbers))


def if_symmetric(team: Team, bounds: Bounds, rows: Rows, may_share: bool = False) -> SpreadGraph | None:
    """The graph, if the rows are sorted, in range and symmetric. With `may_share`, it may keep their arrays."""
    start, size = int(bounds[team.rank]), len(rows.offsets) - 1
    own = fingerprints(rows, start)
    asymmetries, are_sound = zip(*team.share((own.asymmetry, own.is_sorted and own.width <= bounds[-1])), strict=True)
    if not all(are_sound) or sum(asymmetries) % 2**64:
        return None
    is_kept = may_share and own.lengths.sum() == len(rows.entries)
    kept = rows if is_kept else without_diagonal(rows, start, own.lengths)
    graph = SpreadGraph(team, kept, np.ones(size, np.int32))
    graph.neighborhoods = own.neighborhoods
    return graph


def entries_of(rows: Rows, numbers: Indices) -> Iterator[Edges]:
    """The (rows, columns) of the rows with these numbers, in pieces."""
    offsets = rows.offsets
    for first, end in pieces_of(offsets):
        yield (
            np.repeat(numbers[first:end], np.diff(offsets[first : end + 1])),
            rows.entries[offsets[first] : offsets[end]],
        )


def pieces_of(offsets: Bounds) -> Iterator[tuple[int, int]]:
    """Ranges of rows with about `PIECE_ENTRIES` entries each."""
    return pairwise([*np.searchsorted(offsets, np.arange(0, offsets[-1], PIECE_ENTRIES)).tolist(), len(offsets) - 1])
