"""The quotient graph of given groups of rows."""

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.build.rows import close_rows, entries_in
from cython.cimports.pnd.graph.coarsen.groups import Contracting
from cython.cimports.pnd.graph.containers.passes import add_up, close_gaps
from cython.cimports.pnd.graph.containers.prefetch import CACHED_ROWS, prefetch
from cython.cimports.pnd.graph.containers.types import Edge, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data, optional_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.scheduler.crew import Slice, slices_for, sweep
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows
from pnd.graph.containers.grouping import grouped

Indices = NDArray[np.int32]


def contracted(
    rows: Rows, strengths: Indices | None, groups: Indices, labels: Indices, count: Vertex
) -> tuple[Rows, Indices]:
    """A row for each of `count` groups of rows, with the other labels among their entries and the strength of each.

    A row of a negative group and an entry with the label -1 are left out.
    """
    work: Workspace = Workspace()
    (members, starts), own = grouped(groups, count), cython.declare(Contracting)
    copying, entries = cython.address(own.copying), cython.cast(Edge, len(rows.entries))
    copying.offsets, copying.entries = long_data(rows.offsets), int_data(rows.entries)
    copying.vertices, copying.names = int_data(members), int_data(labels)
    own.starts, own.count, own.strengths = long_data(starts), count, optional_data(strengths)
    with cython.nogil:
        room = room_to_contract(cython.address(own), entries)
    result, sums = Rows(np.empty(count + 1, np.int64), np.empty(room, np.int32)), np.empty(room, np.int32)
    copying.ends, copying.copied, own.sums = long_data(result.offsets) + 1, int_data(result.entries), int_data(sums)
    with cython.nogil:
        filled = contract_groups(work, cython.address(own))
    result.entries.resize(filled, refcheck=False)
    sums.resize(filled, refcheck=False)
    return result, sums


def room_to_contract(own: cython.pointer[Contracting], entries: Edge) -> Edge:
    """Choose the slices for rows with so many entries in all. Each needs a table of all the groups."""
    stretches = cython.address(own.copying.stretches)
    stretches.count = min(slices_for(entries), entries // (own.count + 1) + 1)
    stretches.starts[0] = entries
    if stretches.count > 1:
        sweep(_measure, own, own.count, stretches.count)
    return add_up(stretches.starts, stretches.count)


def contract_groups(work: Workspace, own: cython.pointer[Contracting]) -> Edge:
    """Fill the new rows, and return the number of their entries."""
    top, stretches = work.top, cython.address(own.copying.stretches)
    own.tables = work.ints((own.count + cython.cast(Edge, 1)) * stretches.count)
    sweep(_contract, own, own.count, stretches.count)
    close_gaps(stretches, own.sums)
    work.release(top)
    return close_rows(cython.address(own.copying), own.count)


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
    offsets, entries, members = own.copying.offsets, own.copying.entries, own.copying.vertices
    labels, strengths, found, sums = own.copying.names, own.strengths, own.copying.copied, own.sums
    table = own.tables + (own.count + cython.cast(Edge, 1)) * part.index + 1
    filled: Edge = own.copying.stretches.starts[part.index]
    prefetched: Edge = own.starts[own.count] - 16 if own.starts[own.count] > CACHED_ROWS else 0
    memset(table, 0, own.count * cython.sizeof(cython.int))
    for group in range(part.start, part.stop):
        first = filled
        # These two then seem to be listed already, which saves a branch.
        table[group] = (table - 1)[0] = 1
        for index in range(own.starts[group], own.starts[group + 1]):
            if index < prefetched:
                prefetch(offsets + members[index + 16])
                prefetch(entries + offsets[members[index + 8]])
            for edge in range(offsets[members[index]], offsets[members[index] + 1]):
                other = found[filled] = labels[entries[edge]]
                filled += table[other] == 0
                table[other] += 1 if strengths == cython.NULL else strengths[edge]
        for edge in range(first, filled):
            sums[edge], table[found[edge]] = table[found[edge]], 0
        table[group], own.copying.ends[group] = 0, filled
    own.copying.stretches.ends[part.index] = filled
