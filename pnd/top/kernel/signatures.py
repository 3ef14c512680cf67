"""The domains that a separator's vertex borders on. Rows number a block's own vertices first, and then its ghosts."""

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.containers.passes import add_up
from cython.cimports.pnd.graph.containers.random import scramble
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Seed, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from cython.cimports.pnd.scheduler.crew import Slice, slices_for, sweep
from cython.cimports.pnd.top.kernel.signatures import Signing
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows, entries_of_some

Indices = NDArray[np.int32]
# How many of the domains around a separator's vertex stand for it.
SIGNATURE = 4


def signatures(rows: Rows, vertices: Indices, domains: Indices) -> Indices:
    """For each vertex, the lowest domains among its neighbours, padded with -1: its signature, and one more."""
    count: Vertex = len(vertices)
    table = np.empty((count, SIGNATURE + 1), np.int32)
    own = _signing(rows, vertices, domains, table)
    slices = slices_for(SIGNATURE * entries_of_some(rows, vertices))
    with cython.nogil:
        sweep(_sign, cython.address(own), count, slices)
    return table


@cython.cfunc
def _signing(rows: Rows, vertices: Indices, labels: Indices, table: Indices) -> Signing:
    own = cython.declare(Signing)
    own.offsets, own.entries, own.vertices = long_data(rows.offsets), int_data(rows.entries), int_data(vertices)
    own.labels, own.table, own.width, own.ends = int_data(labels), int_data(table), table.shape[1], cython.NULL
    return own


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sign(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Signing], arguments)
    for index in range(part.start, part.stop):
        lowest = cython.cast(Ints, memset(own.table + index * own.width, -1, own.width * cython.sizeof(cython.int)))
        for edge in range(own.offsets[own.vertices[index]], own.offsets[own.vertices[index] + 1]):
            _insert(lowest, own.width, own.labels[own.entries[edge]])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _insert(lowest: Ints, width: cython.int, value: cython.int) -> cython.void:
    for place in range(width):
        if value < 0 or value == lowest[place]:
            return
        if lowest[place] < 0 or value < lowest[place]:
            lowest[place], value = value, lowest[place]


def uncovered_edges(rows: Rows, vertices: Indices, places: Indices, table: Indices) -> Indices:
    """A row for each edge from `vertices` to a separator's vertex whose signature has nothing in common with theirs.

    Such a vertex has its signature's row of `table` in `places`, and any other has -1.
    """
    count: Vertex = len(vertices)
    own = _signing(rows, vertices, places, table)
    slices = slices_for(SIGNATURE * entries_of_some(rows, vertices))
    with cython.nogil:
        sweep(_find_uncovered, cython.address(own), count, slices)
    ends = np.empty((add_up(own.starts, slices), 2), np.int32)
    own.ends = int_data(ends)
    with cython.nogil:
        sweep(_find_uncovered, cython.address(own), count if own.starts[slices] else 0, slices)
    return ends


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _find_uncovered(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Signing], arguments)
    found: Edge = 0 if own.ends == cython.NULL else own.starts[part.index]
    for index in range(part.start, part.stop):
        vertex = own.vertices[index]
        signature = own.table + cython.cast(Edge, own.labels[vertex]) * own.width
        for edge in range(own.offsets[vertex], own.offsets[vertex + 1]):
            other: Edge = own.labels[own.entries[edge]]
            if other >= 0 and not _overlap(signature, own.table + other * own.width, own.width):
                if own.ends != cython.NULL:
                    own.ends[2 * found], own.ends[2 * found + 1] = vertex, own.entries[edge]
                found += 1
    if own.ends == cython.NULL:
        own.starts[part.index] = found


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _overlap(first: Ints, second: Ints, width: cython.int) -> cython.bint:
    for place in range(width):
        if first[place] < 0:
            break
        for other in range(width):
            if first[place] == second[other]:
                return True
    return False


def row_hashes(table: Indices) -> NDArray[np.int64]:
    rows, width = cython.cast(Edge, len(table)), cython.cast(cython.int, table.shape[1])
    hashes = np.empty(rows, np.int64)
    cells, key = int_data(table), long_data(hashes)
    with cython.nogil:
        for row in range(rows):
            bits: Seed = 0
            for column in range(width):
                bits += scramble(
                    cython.cast(Seed, column + 1) << 32 | cython.cast(cython.uint, cells[row * width + column])
                )
            key[row] = bits
    return hashes
