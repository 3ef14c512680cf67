"""One pass over a matrix's rows that spares a symmetric pattern its exchange, and finds the rows that are alike."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.build.fingerprints import Findings, Reading, Sums
from cython.cimports.pnd.graph.containers.random import scramble
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Seed, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from cython.cimports.pnd.scheduler.crew import Slice, slices_for, sweep
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows
from pnd.graph.containers.passes import offsets_of

# A shorter row is hashed sooner than it is compared.
LEAST_COMPARED = cython.declare(cython.int, 12)


class Fingerprints(NamedTuple):
    neighborhoods: NDArray[np.int64]  # a hash of each row with its diagonal entry
    lengths: NDArray[np.int32]  # without that entry
    asymmetry: int  # over all blocks, these add up to a multiple of 2**64 if the pattern is symmetric
    is_sorted: bool  # and free of repeats
    width: int  # if they are sorted, one more than the highest entry


def fingerprints(rows: Rows, start: Vertex) -> Fingerprints:
    size: Vertex = len(rows.offsets) - 1
    hashes, lengths, reading = np.empty(size, np.int64), np.empty(size, np.int32), _reading(rows, start)
    reading.hashes, reading.lengths = long_data(hashes), int_data(lengths)
    with cython.nogil:
        slices = slices_for(reading.offsets[size])
        sweep(_read, cython.address(reading), size, slices)
    whole = Findings(asymmetry=0, is_sorted=True, width=0)
    for index in range(slices):
        own = reading.findings[index]
        whole = Findings(whole.asymmetry + own.asymmetry, whole.is_sorted & own.is_sorted, max(whole.width, own.width))
    return Fingerprints(hashes, lengths, whole.asymmetry, whole.is_sorted, whole.width)


@cython.cfunc
def _reading(rows: Rows, start: Vertex) -> Reading:
    reading = cython.declare(Reading)
    reading.offsets, reading.entries, reading.start = long_data(rows.offsets), int_data(rows.entries), start
    return reading


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _read(arguments: cython.p_void, part: Slice) -> cython.void:
    reading = cython.cast(cython.pointer[Reading], arguments)
    offsets, found = reading.offsets, Findings(asymmetry=0, is_sorted=True, width=0)
    sums = Sums(plain=0, turned=0)
    for row in range(part.start, part.stop):
        number: Vertex = reading.start + row
        entries, length = reading.entries + offsets[row], offsets[row + 1] - offsets[row]
        may_repeat: cython.bint = (
            row > part.start and length >= LEAST_COMPARED and length == offsets[row] - offsets[row - 1]
        )
        if not (may_repeat and _follows(entries, length, cython.address(sums))):
            sums = _sums_of(entries, length)
        own = _hash(number)
        loops: cython.int = 0
        falls: cython.int = 0
        if length:
            loops, falls = entries[0] == number, entries[0] < 0
            found.width = max(found.width, cython.cast(Edge, entries[length - 1]) + 1)
        for place in range(1, length):
            loops += entries[place] == number
            falls |= entries[place] <= entries[place - 1]
        found.is_sorted &= not falls
        found.asymmetry += own * sums.turned - _turn(own) * sums.plain
        reading.hashes[row], reading.lengths[row] = sums.plain + own - own * loops, length - loops
    reading.findings[part.index] = found


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sums_of(entries: Ints, length: Edge) -> Sums:
    sums = Sums(plain=0, turned=0)
    for place in range(length):
        sums.plain += _hash(entries[place])
        sums.turned += _turn(_hash(entries[place]))
    return sums


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _follows(entries: Ints, length: Edge, sums: cython.pointer[Sums]) -> cython.bint:
    """If one entry at most differs from the row before, as among a node's unknowns, bring its sums up to date."""
    before = entries - length
    count: cython.int = 0
    old: Vertex = 0
    new: Vertex = 0
    if entries[0] != before[0] and entries[length - 1] != before[length - 1]:
        return False
    for place in range(length):
        differs: cython.int = -cython.cast(cython.int, entries[place] != before[place])
        count, old, new = count - differs, old | (before[place] & differs), new | (entries[place] & differs)
    sums.plain += _hash(new) - _hash(old)
    sums.turned += _turn(_hash(new)) - _turn(_hash(old))
    return count <= 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _hash(vertex: Vertex) -> Seed:
    return scramble(cython.cast(Seed, vertex) + 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _turn(bits: Seed) -> Seed:
    return bits >> 29 | bits << 35


def without_diagonal(rows: Rows, start: Vertex, lengths: NDArray[np.int32]) -> Rows:
    """A copy of sorted rows, with the `lengths` of their fingerprints."""
    size: Vertex = len(lengths)
    offsets, reading = offsets_of(lengths), _reading(rows, start)
    result = Rows(offsets, np.empty(offsets[size], np.int32))
    reading.copy_offsets, reading.copy = long_data(offsets), int_data(result.entries)
    with cython.nogil:
        sweep(_copy, cython.address(reading), size, slices_for(reading.offsets[size]))
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _copy(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Reading], arguments)
    for row in range(part.start, part.stop):
        source, target = own.entries + own.offsets[row], own.copy + own.copy_offsets[row]
        length, number = own.copy_offsets[row + 1] - own.copy_offsets[row], cython.cast(Vertex, own.start + row)
        skipped = own.offsets[row + 1] - own.offsets[row] - length
        for place in range(length):
            here, following = source[place], source[place + skipped]
            target[place] = here if here < number else following
