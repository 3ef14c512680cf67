"""Linear-time grouping and numbering of integers."""

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.grouping import Grouping, RankedSet, count_bits, mark, number_of
from cython.cimports.pnd.graph.containers.random import scramble
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Longs, Seed, Vertex
from cython.cimports.pnd.graph.containers.view import int_array, int_data, long_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.scheduler.crew import Slice, slices_for, sweep_briefly
from numpy.typing import NDArray

# In integers.
CACHE_LINE = cython.declare(cython.int, 16)


def grouped(labels: NDArray[np.int32], count: cython.int) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """The indices of the labels below `count` by label, in their order within each, and where each label starts.

    Those with a negative label are left out.
    """
    size: Edge = len(labels)
    own = cython.declare(Grouping)
    starts, tables = np.empty(count + 1, np.int64), _tables(labels, count, cython.address(own))
    slices: cython.int = len(tables)
    start = long_data(starts)
    total: cython.int = 0
    sweep_briefly(_count, cython.address(own), size, slices)
    for group in range(count):
        start[group] = total
        for index in range(slices):
            cell = own.tables + index * own.width + group
            cell[0], total = total, total + cell[0]
    order = np.empty(total, np.int32)
    start[count], own.listed = total, int_data(order)
    sweep_briefly(_list, cython.address(own), size, slices)
    return order, starts


@cython.cfunc
def _tables(labels: NDArray[np.int32], cells: cython.longlong, own: cython.pointer[Grouping]) -> NDArray[np.int32]:
    """Of zeros, for as many slices as pay. No two share a line of the cache."""
    own.width = cells + CACHE_LINE
    tables = np.zeros((min(slices_for(len(labels)), len(labels) // own.width + 1), own.width), np.int32)
    own.labels, own.tables = int_data(labels), int_data(tables)
    return tables


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _count(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Grouping], arguments)[0]
    table = own.tables + part.index * own.width
    for index in range(part.start, part.stop):
        if own.labels[index] >= 0:
            table[own.labels[index]] += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _list(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Grouping], arguments)[0]
    table = own.tables + part.index * own.width
    for index in range(part.start, part.stop):
        if own.labels[index] >= 0:
            own.listed[table[own.labels[index]]] = index
            table[own.labels[index]] += 1


def tallied(
    groups: NDArray[np.int32],
    count: cython.int,
    levels: NDArray[np.int32],
    depth: cython.int,
    weights: NDArray[np.int32],
) -> NDArray[np.int32]:
    """The weight on each level of each group, but the negative ones. The last of `depth` levels has all deeper ones."""
    size: Vertex = len(groups)
    own = cython.declare(Grouping)
    tables = _tables(groups, cython.cast(Edge, count) * depth, cython.address(own))
    slices: cython.int = len(tables)
    own.levels, own.depth, own.weights = int_data(levels), depth, int_data(weights)
    sweep_briefly(_tally, cython.address(own), size, slices)
    return tables.sum(axis=0, dtype=np.int32)[: own.width - CACHE_LINE].reshape(count, depth)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _tally(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Grouping], arguments)[0]
    table = own.tables + part.index * own.width
    for index in range(part.start, part.stop):
        if own.labels[index] >= 0:
            row = table + cython.cast(Edge, own.labels[index]) * own.depth
            row[min(own.levels[index], own.depth - 1)] += own.weights[index]


def first_alike(keys: NDArray[np.int64]) -> NDArray[np.int32]:
    """For each key, the index of the first that equals it."""
    work: Workspace = Workspace()
    size: Vertex = len(keys)
    result = np.empty(size, np.int32)
    key, first = long_data(keys), int_data(result)
    mask: cython.longlong = (1 << (3 * len(keys) // 2).bit_length()) - 1
    with cython.nogil:
        slots = work.filled(mask + 1, -1)
        for index in range(size):
            slot: cython.longlong = scramble(key[index]) & mask
            while slots[slot] >= 0 and key[slots[slot]] != key[index]:
                slot = (slot + 1) & mask
            if slots[slot] < 0:
                slots[slot] = index
            first[index] = slots[slot]
    return result


def new_numbering(work: Workspace, low: Vertex, high: Vertex) -> RankedSet:
    """An empty set of integers from `low` to `high`, both included."""
    numbering = cython.declare(RankedSet)
    numbering.low, numbering.words = low, (high - low) // 64 + 1 if high >= low else 0
    numbering.bits = cython.cast(Longs, work.flags(numbering.words * cython.sizeof(cython.longlong)))
    numbering.before = work.ints(numbering.words + 1)
    return numbering


def close_numbering(numbering: RankedSet) -> Vertex:
    """Number the marked integers in their order, and return how many there are."""
    numbering.before[0] = 0
    for word in range(numbering.words):
        numbering.before[word + 1] = numbering.before[word] + count_bits(numbering.bits[word])
    return numbering.before[numbering.words]


def list_numbering(numbering: RankedSet, values: Ints) -> cython.void:
    for word in range(numbering.words):
        bits: Seed = numbering.bits[word]
        for number in range(numbering.before[word], numbering.before[word + 1]):
            values[number] = numbering.low + 64 * word + count_bits((bits & (0 - bits)) - 1)
            bits &= bits - 1


def localized(columns: NDArray[np.int32], start: Vertex, end: Vertex) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Columns from `start` to `end` numbered from 0, and the others after them in their order; and those others."""
    work: Workspace = Workspace()
    size: Edge = len(columns)
    result = np.empty(size, np.int32)
    column, local = int_data(columns), int_data(result)
    others = new_numbering(work, columns.min(initial=start), columns.max(initial=start))
    own: cython.uint = end - start
    with cython.nogil:
        for entry in range(size):
            if cython.cast(cython.uint, column[entry] - start) >= own:
                mark(others, column[entry])
        count = close_numbering(others)
        for entry in range(size):
            inside: cython.uint = column[entry] - start
            local[entry] = inside if inside < own else own + number_of(others, column[entry])
        ghosts = work.ints(count)
        list_numbering(others, ghosts)
    return result, int_array(ghosts, count)
