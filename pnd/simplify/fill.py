"""The kernels of elimination on blocks of rows: choosing pivots that are apart, and adding their fill."""

import cython
import numpy as np
from cython.cimports.pnd.graph.build.rows import close_rows
from cython.cimports.pnd.graph.containers.random import scramble
from cython.cimports.pnd.graph.containers.types import Edge, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from cython.cimports.pnd.scheduler.crew import Slice, SliceKernel, slices_for, sweep
from cython.cimports.pnd.simplify.fill import Ranking, Uniting, Visiting
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows

Indices = NDArray[np.int32]

# The rank of a vertex that is no candidate, and of one that has been chosen. A candidate's lies between them: its
# degree in the high bits, and a hash in the low ones.
NO_CANDIDATE = 2**31 - 1
CHOSEN = -1
HASH_BITS = 24
MOST_DEGREE = 2 ** (31 - HASH_BITS) - 2
_NO_CANDIDATE, _CHOSEN = cython.declare(cython.int, NO_CANDIDATE), cython.declare(cython.int, CHOSEN)
_HASH_BITS, _MOST_DEGREE = cython.declare(cython.int, HASH_BITS), cython.declare(cython.int, MOST_DEGREE)


@cython.cfunc
def _visit(kernel: SliceKernel, own: cython.pointer[Visiting], rows: Rows, values: Indices) -> Indices:
    size: Vertex = len(rows.offsets) - 1
    results = np.empty(size, np.int32)
    own[0] = Visiting(long_data(rows.offsets), int_data(rows.entries), int_data(values), int_data(results))
    with cython.nogil:
        sweep(kernel, own, size, slices_for(own.offsets[size]))
    return results


def weights_around(rows: Rows, weights: Indices) -> Indices:
    """The weight of each row's neighbours."""
    own = cython.declare(Visiting)
    return _visit(_weigh, cython.address(own), rows, weights)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _weigh(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Visiting], arguments)[0]
    for vertex in range(part.start, part.stop):
        total: cython.int = 0
        for edge in range(own.offsets[vertex], own.offsets[vertex + 1]):
            total += own.values[own.entries[edge]]
        own.results[vertex] = total


def ranks_of(
    rows: Rows, start: Vertex, weights: Indices, around: Indices, most_degree: cython.int, hub_ratio: cython.int
) -> Indices:
    """A candidate has up to `most_degree` neighbours, or only neighbours with `hub_ratio` times its weight `around`.

    That covers the ghosts too, and is -1 in the halo.
    """
    own = cython.declare(Ranking)
    own.start, own.weights, own.most_degree, own.hub_ratio = start, int_data(weights), most_degree, hub_ratio
    return _visit(_rank, cython.address(own.visiting), rows, around)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _rank(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Ranking], arguments)[0]
    offsets, entries, around, ranks = (
        own.visiting.offsets,
        own.visiting.entries,
        own.visiting.values,
        own.visiting.results,
    )
    for vertex in range(part.start, part.stop):
        ranks[vertex] = _NO_CANDIDATE
        degree, least = offsets[vertex + 1] - offsets[vertex], own.hub_ratio * cython.cast(Edge, around[vertex])
        if around[vertex] < 0 or degree > _MOST_DEGREE:
            continue
        # A light vertex between heavy ones is a good separator, and eliminating it would join them by much fill.
        is_light: cython.bint = around[vertex] > (degree + 1) * own.weights[vertex]
        is_low: cython.bint = degree <= 1 or (degree <= own.most_degree and not is_light)
        edge = offsets[vertex]
        while not is_low and edge < offsets[vertex + 1] and not 0 <= around[entries[edge]] < least:
            edge += 1
        if is_low or edge == offsets[vertex + 1]:
            ranks[vertex] = degree << _HASH_BITS | scramble(own.start + vertex + 1) >> (64 - _HASH_BITS)


def next_ranks(rows: Rows, ranks: Indices) -> Indices:
    """A candidate below all its neighbours is chosen, and one beside a chosen vertex drops out (Luby)."""
    own = cython.declare(Visiting)
    return _visit(_contend, cython.address(own), rows, ranks)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _contend(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Visiting], arguments)[0]
    for vertex in range(part.start, part.stop):
        rank = own.results[vertex] = own.values[vertex]
        if rank == _NO_CANDIDATE or rank == _CHOSEN:
            continue
        lowest: cython.int = _NO_CANDIDATE
        for edge in range(own.offsets[vertex], own.offsets[vertex + 1]):
            lowest = min(lowest, own.values[own.entries[edge]])
        own.results[vertex] = _NO_CANDIDATE if lowest == _CHOSEN else _CHOSEN if rank < lowest else rank


def pairs_in(rows: Rows) -> tuple[Indices, Indices]:
    """Every ordered pair of two entries of one row. The offsets need not start at 0."""
    size: Vertex = len(rows.offsets) - 1
    lengths = np.diff(rows.offsets)
    ends = np.empty((2, lengths @ (lengths - 1)), np.int32)
    offsets, entries, tails, heads = (
        long_data(rows.offsets),
        int_data(rows.entries),
        int_data(ends[0]),
        int_data(ends[1]),
    )
    filled: Edge = 0
    with cython.nogil:
        for row in range(size):
            for first in range(offsets[row], offsets[row + 1]):
                for second in range(offsets[row], offsets[row + 1]):
                    if first != second:
                        tails[filled], heads[filled] = entries[first], entries[second]
                        filled += 1
    return ends[0], ends[1]


def united(rows: Rows, more: Rows) -> Rows:
    """Each row with the further entries. All rows are sorted, and free of repeats."""
    size: Vertex = len(rows.offsets) - 1
    own, result = (
        cython.declare(Uniting),
        Rows(np.empty(size + 1, np.int64), np.empty(len(rows.entries) + len(more.entries), np.int32)),
    )
    copying = cython.address(own.copying)
    copying.offsets, copying.entries = long_data(rows.offsets), int_data(rows.entries)
    own.more_offsets, own.more_entries = long_data(more.offsets), int_data(more.entries)
    copying.ends, copying.copied = long_data(result.offsets) + 1, int_data(result.entries)
    copying.stretches.count = slices_for(len(result.entries))
    with cython.nogil:
        sweep(_unite, cython.address(own), size, copying.stretches.count)
        filled = close_rows(copying, size)
    result.entries.resize(filled, refcheck=False)
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _unite(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Uniting], arguments)
    entries, others, copied = own.copying.entries, own.more_entries, own.copying.copied
    left: Edge = own.copying.offsets[part.start]
    right: Edge = own.more_offsets[part.start]
    filled: Edge = left + right
    own.copying.stretches.starts[part.index] = filled
    for row in range(part.start, part.stop):
        left_end, right_end = own.copying.offsets[row + 1], own.more_offsets[row + 1]
        while left < left_end and right < right_end:
            first, second = entries[left], others[right]
            copied[filled] = min(first, second)
            filled, left, right = filled + 1, left + (first <= second), right + (second <= first)
        while left < left_end:
            copied[filled], filled, left = entries[left], filled + 1, left + 1
        while right < right_end:
            copied[filled], filled, right = others[right], filled + 1, right + 1
        own.copying.ends[row] = filled
    own.copying.stretches.ends[part.index] = filled
