"""The quotient graph of given groups of rows."""

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.build.rows import close_rows, entries_in
from cython.cimports.pnd.graph.coarsen.groups import Contracting
from cython.cimports.pnd.graph.containers.passes import add_up, close_gaps
from cython.cimports.pnd.graph.containers.prefetch import prefetch
from cython.cimports.pnd.graph.containers.types import Edge, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data, optional_data
from cython.cimports.pnd.scheduler.crew import Slice, slices_for, sweep
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows
from pnd.graph.containers.grouping import grouped

Indices = NDArray[np.int32]


def contracted(
    rows: Rows, strengths: Indices | None, groups: Indices, labels: Indices | None, count: Vertex
) -> tuple[Rows, Indices]:
    """A row for each of `count` groups of rows, with the other labels among their entries and the strength of each.

    A row of a negative group and an entry with a negative label are left out. Without labels an entry is its own.
    """
    (members, starts), own = grouped(groups, count), cython.declare(Contracting)
    copying, stretches = cython.address(own.copying), cython.address(own.copying.stretches)
    copying.offsets, copying.entries = long_data(rows.offsets), int_data(rows.entries)
    copying.vertices, copying.names = int_data(members), optional_data(labels)
    own.starts, own.count, own.strengths = long_data(starts), count, optional_data(strengths)
    # Each slice has a table of all the groups.
    stretches.count = min(slices_for(len(rows.entries)), len(rows.entries) // (count + 1) + 1)
    with cython.nogil:
        sweep(_measure, cython.address(own), count, stretches.count)
    room, places = add_up(stretches.starts, stretches.count), np.empty((stretches.count, count), np.int32)
    result, sums = Rows(np.empty(count + 1, np.int64), np.empty(room, np.int32)), np.empty(room, np.int32)
    copying.ends, copying.copied = long_data(result.offsets) + 1, int_data(result.entries)
    own.sums, own.places = int_data(sums), int_data(places)
    with cython.nogil:
        sweep(_contract, cython.address(own), count, stretches.count)
        close_gaps(stretches, own.sums)
        filled = close_rows(copying, count)
    result.entries.resize(filled, refcheck=False)
    sums.resize(filled, refcheck=False)
    return result, sums


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _measure(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Contracting], arguments)
    room = entries_in(cython.address(own.copying), own.starts[part.start], own.starts[part.stop])
    own.copying.stretches.starts[part.index] = min(room, (part.stop - part.start) * own.count)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _contract(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Contracting], arguments)
    offsets, entries, members, labels = (
        own.copying.offsets,
        own.copying.entries,
        own.copying.vertices,
        own.copying.names,
    )
    found, sums, place = own.copying.copied, own.sums, own.places + cython.cast(Edge, own.count) * part.index
    filled: Edge = own.copying.stretches.starts[part.index]
    memset(place, -1, own.count * cython.sizeof(cython.int))
    for group in range(part.start, part.stop):
        first = filled
        for index in range(own.starts[group], own.starts[group + 1]):
            if index + 16 < own.starts[own.count]:
                prefetch(offsets + members[index + 16])
                prefetch(entries + offsets[members[index + 8]])
            for edge in range(offsets[members[index]], offsets[members[index] + 1]):
                other = entries[edge] if labels == cython.NULL else labels[entries[edge]]
                if other == group or other < 0:
                    continue
                if place[other] < 0:
                    place[other], found[filled], sums[filled] = filled - first, other, 0
                    filled += 1
                sums[first + place[other]] += 1 if own.strengths == cython.NULL else own.strengths[edge]
        for edge in range(first, filled):
            place[found[edge]] = -1
        own.copying.ends[group] = filled
    own.copying.stretches.ends[part.index] = filled
