"""Copying rows: out of a block, and from loose entries."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.libc.stdlib import qsort
from cython.cimports.pnd.graph.build.rows import Copying
from cython.cimports.pnd.graph.containers.passes import add_up, close_gaps
from cython.cimports.pnd.graph.containers.prefetch import prefetch
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Longs, Vertex
from cython.cimports.pnd.graph.containers.view import (
    int_data,
    long_data,
    optional_data,
)
from cython.cimports.pnd.scheduler.crew import Slice, slice_of, slices_for, sweep
from numpy.typing import NDArray

Indices = NDArray[np.int32]

# The name of a neighbour that is left out of a copied row.
DROPPED = -(2**31)
_DROPPED = cython.declare(cython.int, DROPPED)
# Longer rows are not sorted by insertion.
SHORT_ROW = cython.declare(cython.int, 48)


class Rows(NamedTuple):
    offsets: NDArray[np.int64]
    entries: NDArray[np.int32]

    @property
    def lengths(self) -> NDArray[np.int32]:
        return np.subtract(self.offsets[1:], self.offsets[: len(self.offsets) - 1], dtype=np.int32, casting="unsafe")


def rows_of(rows: Rows, vertices: NDArray[np.int32], names: NDArray[np.int32] | None = None) -> Rows:
    """The rows of some vertices, with each entry replaced by its name."""
    count: Vertex = len(vertices)
    own = cython.declare(Copying)
    own.offsets, own.entries, own.vertices = long_data(rows.offsets), int_data(rows.entries), int_data(vertices)
    own.names, entries = optional_data(names), cython.cast(Edge, entries_of_some(rows, vertices))
    with cython.nogil:
        room = room_to_copy(cython.address(own), count, entries)
    result = Rows(np.empty(count + 1, np.int64), np.empty(room, np.int32))
    own.ends, own.copied = long_data(result.offsets) + 1, int_data(result.entries)
    with cython.nogil:
        filled = copy_rows(cython.address(own), count)
    result.entries.resize(filled, refcheck=False)
    return result


def entries_of_some(rows: Rows, vertices: Indices) -> int:
    """An estimate, as if they were rows of the mean length."""
    return len(vertices) * len(rows.entries) // len(rows.offsets)


def room_to_copy(copying: cython.pointer[Copying], rows: Vertex, entries: Edge) -> Edge:
    """Choose the slices for rows with about so many entries in all."""
    copying.stretches.count = slices_for(entries)
    sweep(_measure, copying, rows, copying.stretches.count)
    return add_up(copying.stretches.starts, copying.stretches.count)


def copy_rows(copying: cython.pointer[Copying], rows: Vertex) -> Edge:
    """Returns the number of entries that were kept."""
    sweep(_copy, copying, rows, copying.stretches.count)
    return close_rows(copying, rows)


def entries_in(copying: cython.pointer[Copying], start: cython.longlong, stop: cython.longlong) -> cython.longlong:
    """Of a range of the vertices."""
    total: Edge = 0
    for index in range(start, stop):
        total += copying.offsets[copying.vertices[index] + 1] - copying.offsets[copying.vertices[index]]
    return total


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _measure(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Copying], arguments)
    own.stretches.starts[part.index] = entries_in(own, part.start, part.stop)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _copy(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Copying], arguments)
    offsets, entries, vertex, name, copied = own.offsets, own.entries, own.vertices, own.names, own.copied
    filled: Edge = own.stretches.starts[part.index]
    dropped: cython.int = _DROPPED
    for index in range(part.start, part.stop):
        if index + 16 < part.stop:
            prefetch(offsets + vertex[index + 16])
            prefetch(entries + offsets[vertex[index + 8]])
        for edge in range(offsets[vertex[index]], offsets[vertex[index] + 1]):
            entry = copied[filled] = entries[edge] if name == cython.NULL else name[entries[edge]]
            filled += entry != dropped
        own.ends[index] = filled
    own.stretches.ends[part.index] = filled


def close_rows(copying: cython.pointer[Copying], rows: cython.longlong) -> cython.longlong:
    """Move the slices' new rows together, and return the number of their entries."""
    stretches = cython.address(copying.stretches)
    gap: Edge = 0
    (copying.ends - 1)[0] = 0
    for index in range(1, stretches.count):
        gap += stretches.starts[index] - stretches.ends[index - 1]
        part = slice_of(rows, stretches.count, index)
        for row in range(part.start, part.stop if gap else 0):
            copying.ends[row] -= gap
    return close_gaps(stretches, copying.copied)


def sorted_rows(pieces: list[tuple[NDArray[np.int32], NDArray[np.int32]]], start: Vertex, size: Vertex) -> Rows:
    """The rows from `start` on that hold these (rows, columns): sorted, and free of repeats. `pieces` is emptied."""
    offsets = np.zeros(size + 2, np.int64)
    ends = long_data(offsets) + 1 - start
    count: Edge
    for rows, _ in pieces:
        row, count = int_data(rows), len(rows)
        with cython.nogil:
            for index in range(count):
                ends[row[index] + 1] += 1
    entries = np.empty(np.cumsum(offsets, out=offsets)[size + 1], np.int32)
    entry = int_data(entries)
    while pieces:
        rows, columns = pieces.pop(0)
        row, column, count = int_data(rows), int_data(columns), len(rows)
        with cython.nogil:
            for index in range(count):
                entry[ends[row[index]]] = column[index]
                ends[row[index]] += 1
    with cython.nogil:
        count = _sort_rows(ends + start - 1, entry, size)
    entries.resize(count, refcheck=False)
    return Rows(offsets[: size + 1], entries)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sort_rows(offsets: Longs, entries: Ints, size: Vertex) -> Edge:
    filled: Edge = 0
    first: Edge = 0
    for row in range(size):
        end = offsets[row + 1]
        _sort(entries + first, end - first)
        for edge in range(first, end):
            if edge == first or entries[edge] != entries[filled - 1]:
                entries[filled] = entries[edge]
                filled += 1
        first, offsets[row + 1] = end, filled
    return filled


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sort(values: Ints, count: Edge) -> cython.void:
    """By insertion, as long as that has little to do."""
    moves: Edge = 0
    for index in range(1, count):
        value, hole = values[index], index
        while hole > 0 and values[hole - 1] > value:
            values[hole] = values[hole - 1]
            hole -= 1
        values[hole] = value
        moves += index - hole
        if moves > SHORT_ROW * count:
            qsort(values, count, cython.sizeof(cython.int), _compare)
            return


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _compare(first: cython.p_const_void, second: cython.p_const_void) -> cython.int:
    left, right = cython.cast(Ints, first)[0], cython.cast(Ints, second)[0]
    return (left > right) - (left < right)
