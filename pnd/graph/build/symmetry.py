"""The graph of A + A^T without the diagonal, with sorted rows, in linear time.

Each slice of a sweep reads all the entries, and writes those of its own rows. The writes are what takes the time.
"""

from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.build.symmetry import Folding, IndexView, PositionView, index_at, row_of
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Longs, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.scheduler.crew import Slice, slices_for, sweep
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph

POLL_MASK = cython.declare(cython.longlong, 0xFFFF)
# With more, a slice would spend nearly all its time on the others' entries.
MOST_READERS = cython.declare(cython.int, 8)


class Positions(NamedTuple):
    """Contiguous int32 or int64 arrays. If `compressed`, `rows` holds checked row pointers."""

    rows: NDArray[Any]
    columns: NDArray[Any]
    compressed: bool


def corrupt(cause: str) -> ValueError:
    return ValueError(f"the matrix's index arrays are corrupt: {cause}")


def symmetric_graph(size: Vertex, positions: Positions, cancel: bytearray | None) -> Graph:
    rows, columns, compressed = positions
    entries = PositionView(size, len(columns), compressed, _view_of(rows), _view_of(columns))
    offsets, weights = np.zeros(size + cython.cast(Edge, 1), np.int64), np.empty(size, np.int32)
    neighbors = _copy_if_symmetric(Workspace(0, cancel), entries, offsets)
    if neighbors is None:
        neighbors = _symmetrize(Workspace(0, cancel), entries, offsets)
    weights.fill(1)
    return Graph(offsets, neighbors, weights)


@cython.cfunc
def _view_of(array: Any) -> IndexView:
    return IndexView(int_data(array), cython.NULL) if array.itemsize == 4 else IndexView(cython.NULL, long_data(array))


@cython.cfunc
def _copy_if_symmetric(work: Workspace, entries: PositionView, offsets: Any) -> Any:
    """Fill in `offsets` and return the neighbours if the rows are sorted and symmetric; otherwise return None."""
    if not entries.compressed:
        return None
    neighbors = np.empty(entries.count, np.int32)
    starts, target = long_data(offsets), int_data(neighbors)
    with cython.nogil:
        symmetric = _copy_rows(work, entries, starts, target)
    if not symmetric:
        return None
    neighbors.resize(starts[entries.size], refcheck=False)
    return neighbors


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _copy_rows(work: Workspace, entries: PositionView, offsets: Longs, neighbors: Ints) -> cython.int:
    """Copy all but the diagonal, and return whether the pattern is sorted, free of repeats and symmetric.

    In such a pattern, the entries below the diagonal meet their mirror images in each earlier row from left to right.
    """
    unmatched = work.longs(entries.size)
    count: Edge = 0
    for row in range(entries.size):
        if row & POLL_MASK == 0:
            work.poll()
        unmatched[row] = count
        previous: cython.longlong = -1
        for entry in range(index_at(entries.rows, row), index_at(entries.rows, row + 1)):
            column = index_at(entries.columns, entry)
            if column <= previous or column >= entries.size:
                return False
            previous = column
            if column < row:
                if unmatched[column] == offsets[column + 1] or neighbors[unmatched[column]] != row:
                    return False
                unmatched[column] += 1
                unmatched[row] += 1
            neighbors[count] = cython.cast(Vertex, column)
            count += column != row
        offsets[row + 1] = count
    for row in range(entries.size):
        if unmatched[row] != offsets[row + 1]:
            return False
    return True


@cython.cfunc
def _symmetrize(work: Workspace, entries: PositionView, offsets: Any) -> Any:
    """Fill in `offsets` and return the neighbours. Two transpositions sort the rows."""
    own, size = cython.declare(Folding), entries.size
    # An array of its own, so that the room taken by repeats can be given back before the graph is allocated.
    lower = np.empty(entries.count, np.int32)
    own.entries, own.is_sound, own.lower, own.offsets = entries, True, int_data(lower), long_data(offsets)
    own.starts = cython.cast(Longs, work.flags((size + cython.cast(Edge, 1)) * cython.sizeof(Edge)))
    slices: cython.int = min(slices_for(entries.count), MOST_READERS)
    with cython.nogil:
        sweep(_count_lower, cython.address(own), size, slices)
    if not own.is_sound:
        raise corrupt(f"index {own.outside} is outside a matrix of {size} rows")
    with cython.nogil:
        work.poll()
        for row in range(size):
            own.starts[row + 1] += own.starts[row]
        sweep(_gather_lower, cython.address(own), size, slices)
        _drop_repeats(work, size, own.starts, own.lower, own.offsets)
    lower.resize(own.starts[size], refcheck=False)
    neighbors = np.empty(own.offsets[size], np.int32)
    own.lower, own.neighbors, own.cursor = int_data(lower), int_data(neighbors), work.longs(size)
    with cython.nogil:
        sweep(_fill_upper, cython.address(own), size, slices)
        work.poll()
        sweep(_fill_lower, cython.address(own), size, slices)
    return neighbors


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _count_lower(arguments: cython.p_void, part: Slice) -> cython.void:
    """The first slice also reports an index that is outside the matrix."""
    own = cython.cast(cython.pointer[Folding], arguments)
    entries, counts, row = own.entries, own.starts, cython.cast(cython.longlong, 0)
    for entry in range(entries.count):
        row = row_of(entries, entry, row)
        column = index_at(entries.columns, entry)
        if min(row, column) < 0 or max(row, column) >= entries.size:
            if part.index == 0:
                own.is_sound, own.outside = False, column if 0 <= row < entries.size else row
            return
        if _has(part, max(row, column)):
            counts[max(row, column)] += row != column


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _gather_lower(arguments: cython.p_void, part: Slice) -> cython.void:
    """Fill the folded rows backwards, which turns their ends into their starts."""
    own, row = cython.cast(cython.pointer[Folding], arguments)[0], cython.cast(cython.longlong, 0)
    for entry in range(own.entries.count):
        row = row_of(own.entries, entry, row)
        column = index_at(own.entries.columns, entry)
        if _has(part, max(row, column)) and row != column:
            own.starts[max(row, column)] -= 1
            own.lower[own.starts[max(row, column)]] = cython.cast(Vertex, min(row, column))


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _drop_repeats(work: Workspace, size: Vertex, starts: Longs, lower: Ints, offsets: Longs) -> cython.int:
    """Compact the folded rows in place, and set the offsets of the whole graph."""
    top = work.top
    last_row = work.filled(size, -1)
    above = work.filled(size, 0)
    count: Edge = 0
    for row in range(size):
        if row & POLL_MASK == 0:
            work.poll()
        first = starts[row]
        starts[row] = count
        for entry in range(first, starts[row + 1]):
            column = lower[entry]
            if last_row[column] != row:
                last_row[column] = row
                above[column] += 1
                lower[count] = column
                count += 1
    starts[size] = count
    for row in range(size):
        offsets[row + 1] = offsets[row] + starts[row + 1] - starts[row] + above[row]
    work.release(top)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _fill_upper(arguments: cython.p_void, part: Slice) -> cython.void:
    """The transpose of the unsorted lower triangle is sorted."""
    own = cython.cast(cython.pointer[Folding], arguments)[0]
    for row in range(part.start, part.stop):
        own.cursor[row] = own.offsets[row] + own.starts[row + 1] - own.starts[row]
    for row in range(part.start, own.entries.size):
        for entry in range(own.starts[row], own.starts[row + 1]):
            if _has(part, column := own.lower[entry]):
                own.neighbors[own.cursor[column]] = row
                own.cursor[column] += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _fill_lower(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Folding], arguments)[0]
    memcpy(own.cursor + part.start, own.offsets + part.start, (part.stop - part.start) * cython.sizeof(Edge))
    for row in range(part.stop):
        for entry in range(own.offsets[row] + own.starts[row + 1] - own.starts[row], own.offsets[row + 1]):
            if _has(part, column := own.neighbors[entry]):
                own.neighbors[own.cursor[column]] = row
                own.cursor[column] += 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _has(part: Slice, row: cython.longlong) -> cython.bint:
    return cython.cast(cython.ulonglong, row - part.start) < cython.cast(cython.ulonglong, part.stop - part.start)
