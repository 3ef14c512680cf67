"""Passes over arrays of indices, as sweeps. NumPy would take them on one thread, and first widen them to 64 bits."""

import cython
import numpy as np
from cython.cimports.libc.string import memmove
from cython.cimports.pnd.graph.containers.passes import Hashing, Moving, Stretches, Summing
from cython.cimports.pnd.graph.containers.random import scramble
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Longs, Seed
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from cython.cimports.pnd.scheduler.crew import Slice, SliceKernel, slices_for, sweep_briefly
from numpy.typing import NDArray

Indices = NDArray[np.int32]


@cython.cfunc
def _move(kernel: SliceKernel, moving: Moving, size: Edge) -> None:
    sweep_briefly(kernel, cython.address(moving), size, slices_for(size))
    if moving.has_failed:
        raise IndexError(f"an index is outside an array of {moving.bound} values")


def taken(table: Indices, indices: Indices, missing: cython.int = -1) -> Indices:
    """`table[indices]`, with `missing` for a negative index."""
    size: Edge = len(indices)
    result = np.empty(size, np.int32)
    _move(_take, Moving(int_data(table), int_data(indices), int_data(result), len(table), missing, False), size)
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _take(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Moving], arguments)[0]
    for place in range(part.start, part.stop):
        index = own.indices[place]
        if index >= own.bound:
            cython.cast(cython.pointer[Moving], arguments).has_failed = True
            return
        own.target[place] = own.source[index] if index >= 0 else own.missing


def put(target: Indices, places: Indices, values: Indices) -> None:
    """`target[places] = values`, where no place repeats."""
    size: Edge = len(places)
    values, places = np.ascontiguousarray(values, np.int32), np.ascontiguousarray(places, np.int32)
    if len(values) != size:
        raise IndexError(f"there are {len(values)} values for {size} places")
    _move(_put, Moving(int_data(values), int_data(places), int_data(target), len(target), 0, False), size)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _put(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Moving], arguments)[0]
    for index in range(part.start, part.stop):
        place = own.indices[index]
        if not 0 <= place < own.bound:
            cython.cast(cython.pointer[Moving], arguments).has_failed = True
            return
        own.target[place] = own.source[index]


def placed(values: Indices, places: Indices) -> Indices:
    """The array that has each value at its place."""
    result = np.empty(len(values), np.int32)
    put(result, places, values)
    return result


def hashed(values: Indices, seed: Seed, bound: cython.int) -> Indices:
    """For each value a number below `bound`, which looks random and depends on the value and the seed alone."""
    size: Edge = len(values)
    result = np.empty(size, np.int32)
    hashing = Hashing(int_data(values), int_data(result), scramble(seed), bound)
    sweep_briefly(_hash, cython.address(hashing), size, slices_for(size))
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _hash(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Hashing], arguments)[0]
    for index in range(part.start, part.stop):
        own.drawn[index] = ((scramble(own.seed + own.values[index]) >> 32) * own.bound) >> 32


def offsets_of(lengths: Indices) -> NDArray[np.int64]:
    """Where each of some rows starts, followed by the last one's end."""
    size: Edge = len(lengths)
    offsets, summing = np.empty(size + 1, np.int64), cython.declare(Summing)
    summing.lengths, summing.offsets = int_data(lengths), long_data(offsets)
    slices = slices_for(size)
    sweep_briefly(_sum, cython.address(summing), size, slices)
    summing.offsets[size] = add_up(summing.starts, slices)
    sweep_briefly(_accumulate, cython.address(summing), size, slices)
    return offsets


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sum(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Summing], arguments)
    total: Edge = 0
    for index in range(part.start, part.stop):
        total += own.lengths[index]
    own.starts[part.index] = total


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _accumulate(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Summing], arguments)
    total: Edge = own.starts[part.index]
    for index in range(part.start, part.stop):
        own.offsets[index], total = total, total + own.lengths[index]


def add_up(starts: Longs, slices: cython.int) -> cython.longlong:
    """Turn each slice's amount into its start, and return the total, which follows them."""
    total: Edge = 0
    for index in range(slices):
        starts[index], total = total, total + starts[index]
    starts[slices] = total
    return total


def close_gaps(stretches: cython.pointer[Stretches], entries: Ints) -> cython.longlong:
    """Move the stretches' entries together, and return their number."""
    filled: Edge = 0
    for index in range(stretches.count):
        start, length = stretches.starts[index], stretches.ends[index] - stretches.starts[index]
        if start > filled:
            memmove(entries + filled, entries + start, length * cython.sizeof(cython.int))
        filled += length
    return filled
