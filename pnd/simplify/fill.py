"""The kernels of elimination on blocks of rows: choosing pivots that are apart, and adding their fill."""

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.random import scramble
from cython.cimports.pnd.graph.containers.types import Edge, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows

Indices = NDArray[np.int32]

# The rank of a vertex that is no candidate, and of one that has been chosen. A candidate's lies between them: its
# degree in the high bits, and a hash in the low ones.
NO_CANDIDATE = 2**31 - 1
CHOSEN = -1
HASH_BITS = 24
MOST_DEGREE = 2 ** (31 - HASH_BITS) - 2


def weights_around(rows: Rows, weights: Indices) -> Indices:
    """The weight of each row's neighbours."""
    size: Vertex = len(rows.offsets) - 1
    result = np.zeros(size, np.int32)
    offsets, entries, weight, total = (
        long_data(rows.offsets),
        int_data(rows.entries),
        int_data(weights),
        int_data(result),
    )
    with cython.nogil:
        for vertex in range(size):
            for edge in range(offsets[vertex], offsets[vertex + 1]):
                total[vertex] += weight[entries[edge]]
    return result


def ranks_of(
    rows: Rows, start: Vertex, weights: Indices, around: Indices, most_degree: cython.int, hub_ratio: cython.int
) -> Indices:
    """A candidate has up to `most_degree` neighbours, or only neighbours with `hub_ratio` times its weight `around`.

    That covers the ghosts too, and is -1 in the halo.
    """
    size: Vertex = len(rows.offsets) - 1
    result = np.full(size, NO_CANDIDATE, np.int32)
    offsets, entries, rank = long_data(rows.offsets), int_data(rows.entries), int_data(result)
    weight, reach = int_data(weights), int_data(around)
    bits: cython.int = HASH_BITS
    highest: cython.int = MOST_DEGREE
    with cython.nogil:
        for vertex in range(size):
            degree, least = offsets[vertex + 1] - offsets[vertex], hub_ratio * cython.cast(Edge, reach[vertex])
            if reach[vertex] < 0 or degree > highest:
                continue
            # A light vertex between heavy ones is a good separator, and eliminating it would join them by much fill.
            is_low: cython.bint = (
                degree <= 1 or degree <= most_degree and reach[vertex] <= (degree + 1) * weight[vertex]
            )
            edge = offsets[vertex]
            while not is_low and edge < offsets[vertex + 1] and not 0 <= reach[entries[edge]] < least:
                edge += 1
            if is_low or edge == offsets[vertex + 1]:
                rank[vertex] = degree << bits | scramble(start + vertex + 1) >> (64 - bits)
    return result


def next_ranks(rows: Rows, ranks: Indices) -> Indices:
    """A candidate below all its neighbours is chosen, and one beside a chosen vertex drops out (Luby)."""
    size: Vertex = len(rows.offsets) - 1
    result = ranks[:size].copy()
    offsets, entries, rank, changed = long_data(rows.offsets), int_data(rows.entries), int_data(ranks), int_data(result)
    none: cython.int = NO_CANDIDATE
    chosen: cython.int = CHOSEN
    with cython.nogil:
        for vertex in range(size):
            if rank[vertex] == none or rank[vertex] == chosen:
                continue
            lowest: cython.int = none
            for edge in range(offsets[vertex], offsets[vertex + 1]):
                lowest = min(lowest, rank[entries[edge]])
            changed[vertex] = none if lowest == chosen else chosen if rank[vertex] < lowest else rank[vertex]
    return result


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
    result = Rows(np.zeros(size + 1, np.int64), np.empty(len(rows.entries) + len(more.entries), np.int32))
    offsets, entries = long_data(rows.offsets), int_data(rows.entries)
    other_offsets, others = long_data(more.offsets), int_data(more.entries)
    ends, copied = long_data(result.offsets), int_data(result.entries)
    filled: Edge = 0
    left: Edge = 0
    right: Edge = 0
    beyond: cython.int = NO_CANDIDATE
    with cython.nogil:
        for row in range(size):
            while left < offsets[row + 1] or right < other_offsets[row + 1]:
                first: cython.int = entries[left] if left < offsets[row + 1] else beyond
                second: cython.int = others[right] if right < other_offsets[row + 1] else beyond
                copied[filled] = min(first, second)
                filled, left, right = filled + 1, left + (first <= second), right + (second <= first)
            ends[row + 1] = filled
    result.entries.resize(filled, refcheck=False)
    return result
