"""Linear-time grouping and numbering of integers."""

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.grouping import RankedSet, count_bits, mark, number_of
from cython.cimports.pnd.graph.containers.random import scramble
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Longs, Seed, Vertex
from cython.cimports.pnd.graph.containers.view import int_array, int_data, long_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray


def grouped(labels: NDArray[np.int32], count: cython.int) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """The indices of the labels below `count` by label, in their order within each, and where each label starts.

    Those with a negative label are left out.
    """
    size: Edge = len(labels)
    starts = np.zeros(count + 2, np.int64)
    order = np.empty(size, np.int32)
    label, ends, listed = int_data(labels), long_data(starts), int_data(order)
    with cython.nogil:
        for index in range(size):
            if label[index] >= 0:
                ends[label[index] + 2] += 1
        for group in range(count):
            ends[group + 2] += ends[group + 1]
        for index in range(size):
            if label[index] >= 0:
                listed[ends[label[index] + 1]] = index
                ends[label[index] + 1] += 1
    order.resize(ends[count], refcheck=False)
    return order, starts[: count + 1]


def taken(table: NDArray[np.int32], indices: NDArray[np.int32], missing: cython.int = -1) -> NDArray[np.int32]:
    """`table[indices]`, with `missing` for a negative index. NumPy would first copy the indices into 64 bits."""
    size: Edge = len(indices)
    result = np.empty(size, np.int32)
    source, index, value = int_data(table), int_data(indices), int_data(result)
    with cython.nogil:
        for place in range(size):
            value[place] = source[index[place]] if index[place] >= 0 else missing
    return result


def tallied(
    groups: NDArray[np.int32],
    count: cython.int,
    levels: NDArray[np.int32],
    depth: cython.int,
    weights: NDArray[np.int32],
) -> NDArray[np.int32]:
    """The weight on each level of each group, but the negative ones. The last of `depth` levels has all deeper ones."""
    size: Vertex = len(groups)
    result = np.zeros((count, depth), np.int32)
    group, level, weight, total = int_data(groups), int_data(levels), int_data(weights), int_data(result)
    with cython.nogil:
        for index in range(size):
            if group[index] >= 0:
                total[cython.cast(Edge, group[index]) * depth + min(level[index], depth - 1)] += weight[index]
    return result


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


def hashed(values: NDArray[np.int32], seed: Seed, bound: cython.int) -> NDArray[np.int32]:
    """For each value a number below `bound`, which looks random and depends on the value and the seed alone."""
    size: Edge = len(values)
    result = np.empty(size, np.int32)
    value, drawn = int_data(values), int_data(result)
    with cython.nogil:
        seed = scramble(seed)
        for index in range(size):
            drawn[index] = ((scramble(seed + value[index]) >> 32) * bound) >> 32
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
