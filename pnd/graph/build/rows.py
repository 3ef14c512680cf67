"""Copying rows: out of a block, into a graph of their own, from and from loose entries."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.libc.stdlib import qsort
from cython.cimports.pnd.graph.build.rows import Copying
from cython.cimports.pnd.graph.containers.grouping import close_numbering, mark, new_numbering, number_of
from cython.cimports.pnd.graph.containers.passes import add_up, close_gaps
from cython.cimports.pnd.graph.containers.prefetch import prefetch
from cython.cimports.pnd.graph.containers.types import Csr, Edge, GraphView, Ints, Longs, Vertex
from cython.cimports.pnd.graph.containers.view import (
    empty_graph,
    int_array,
    int_data,
    long_data,
    optional_data,
    trimmed_graph,
)
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.scheduler.crew import Slice, slice_of, slices_for, sweep
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph

Indices = NDArray[np.int32]

# The name of a neighbour that is left out of a copied row.
DROPPED = -(2**31)
_DROPPED = cython.declare(cython.int, DROPPED)
# A table of so many recent entries spares the sort most of the repeats.
RECENT = cython.declare(cython.int, 1024)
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
    own.names, own.stretches.count = (
        optional_data(names),
        slices_for(len(vertices) * len(rows.entries) // len(rows.offsets)),
    )
    with cython.nogil:
        sweep(_measure, cython.address(own), count, own.stretches.count)
    result = Rows(np.empty(count + 1, np.int64), np.empty(add_up(own.stretches.starts, own.stretches.count), np.int32))
    own.ends, own.copied = long_data(result.offsets) + 1, int_data(result.entries)
    with cython.nogil:
        sweep(_copy, cython.address(own), count, own.stretches.count)
        filled = close_rows(cython.address(own), count)
    result.entries.resize(filled, refcheck=False)
    return result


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


def closed_graph(
    vertices: NDArray[np.int32], rows: Rows, weights: NDArray[np.int32]
) -> tuple[Graph, NDArray[np.int32]]:
    """The graph of some rows, in which each negative entry is a further vertex; and those entries' complements.

    `vertices` names the rows, in rising order. The further vertices weigh 1, and come last, sorted by name.
    """
    work: Workspace = Workspace()
    size: Vertex = len(vertices)
    outer, links = _outer_of(rows.entries)
    graph = cython.declare(Csr)
    room = empty_graph(cython.address(graph), size + len(outer), len(rows.entries) + links)
    graph.size = size + len(outer)
    room[2][:size], room[2][size:] = weights, 1
    vertex, offsets, entries, names = (
        int_data(vertices),
        long_data(rows.offsets),
        int_data(rows.entries),
        int_data(outer),
    )
    inner = new_numbering(work, vertex[0], vertex[size - 1])
    with cython.nogil:
        for row in range(size):
            mark(inner, vertex[row])
        close_numbering(inner)
        latest = work.filled(graph.size - size, -1) - size
        filled: Edge = 0
        for row in range(size):
            for edge in range(offsets[row], offsets[row + 1]):
                if entries[edge] >= 0:
                    graph.neighbors[filled] = number_of(inner, entries[edge])
                    filled += 1
                    continue
                place = graph.neighbors[filled] = size + _place_of(~entries[edge], names, graph.size - size)
                filled += latest[place] != row
                latest[place] = row
            graph.offsets[row + 1] = filled
        _add_outer_rows(work, cython.address(graph), size)
    return trimmed_graph(cython.address(graph), room), outer


@cython.cfunc
def _outer_of(entries: Indices) -> tuple[Indices, int]:
    """The distinct complements of the negative entries, and how many such entries there are."""
    work: Workspace = Workspace()
    size: Edge = len(entries)
    entry, recent, found = int_data(entries), work.filled(RECENT, 0), work.ints(size)
    count: Edge = 0
    links: Edge = 0
    with cython.nogil:
        for edge in range(size):
            if entry[edge] < 0:
                slot, found[count] = recent + (entry[edge] & (RECENT - 1)), ~entry[edge]
                count, links, slot[0] = count + (slot[0] != entry[edge]), links + 1, entry[edge]
    return np.unique(int_array(found, count)), links


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _place_of(name: Vertex, names: Ints, count: Vertex) -> Vertex:
    place: Vertex = 0
    while count > 1:
        place += (count >> 1) * (names[place + (count >> 1)] <= name)
        count -= count >> 1
    return place


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _add_outer_rows(work: Workspace, graph: GraphView, inner: Vertex) -> cython.int:
    lengths = work.filled(graph.size - inner, 0)
    for edge in range(graph.offsets[inner]):
        if graph.neighbors[edge] >= inner:
            lengths[graph.neighbors[edge] - inner] += 1
    # Until its row is full, the offset after a vertex is where its next entry goes.
    start: Edge = graph.offsets[inner]
    for vertex in range(inner, graph.size):
        graph.offsets[vertex + 1] = start
        start += lengths[vertex - inner]
    for row in range(inner):
        for edge in range(graph.offsets[row], graph.offsets[row + 1]):
            if graph.neighbors[edge] >= inner:
                end = graph.offsets + graph.neighbors[edge] + 1
                graph.neighbors[end[0]] = row
                end[0] += 1
    return 0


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
