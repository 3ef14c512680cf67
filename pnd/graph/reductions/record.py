"""The record of what a rule did, which turns an order of its output into an order of its input."""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.graph.containers.types import Ints, Vertex
from cython.cimports.pnd.graph.containers.view import int_array, int_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.record import NONE, Record, RecordData


def new_record(work: Workspace, previous: Record, size: Vertex) -> Record:
    """An empty record for a rule to fill."""
    record = cython.cast(Record, memset(work.take(cython.sizeof(RecordData)), 0, cython.sizeof(RecordData)))
    record.previous = previous
    record.size = size
    return record


def undo_records(work: Workspace, last: Record, remainder_order: Ints, order: Ints) -> cython.int:
    """Expand an order through `last` and every record before it. The two arrays must not overlap."""
    top = work.top
    record = last
    while record.previous != cython.NULL:
        expanded = work.ints(record.size)
        _undo_record(work, record, remainder_order, expanded)
        remainder_order = expanded
        record = record.previous
    _undo_record(work, record, remainder_order, order)
    work.release(top)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _undo_record(work: Workspace, record: Record, remainder_order: Ints, order: Ints) -> cython.int:
    work.poll()
    if record.pivot_count:
        memcpy(order, record.pivots, record.pivot_count * cython.sizeof(Vertex))
    rank: Ints = cython.NULL
    if record.ends != cython.NULL:
        rank = work.ints(record.kept)
        for position in range(record.kept):
            rank[remainder_order[position]] = position
    count: Vertex = record.pivot_count
    for position in range(record.kept):
        group = remainder_order[position]
        start = count
        vertex = record.first[group]
        while vertex != NONE:
            order[count] = vertex
            count += 1
            vertex = record.follower[vertex] if record.follower != cython.NULL else NONE
        if rank != cython.NULL and _opens_backwards(record, group, rank):
            _reverse(order + start, count - start)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _opens_backwards(record: Record, group: Vertex, rank: Ints) -> cython.bint:
    """A path is ordered from the end whose neighbour is eliminated first."""
    ends = record.ends + 2 * cython.cast(cython.longlong, group)
    return ends[1] != NONE and (ends[0] == NONE or rank[ends[1]] < rank[ends[0]])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _reverse(vertices: Ints, count: Vertex) -> cython.void:
    for index in range(count // 2):
        vertices[index], vertices[count - 1 - index] = vertices[count - 1 - index], vertices[index]


def store_records(last: Record) -> tuple:  # type: ignore[type-arg]
    """The records, earliest first, as arrays that outlive the workspace."""
    stored: list[Any] = []
    record = last
    while record != cython.NULL:
        pivots = _stored(record.pivots, record.pivot_count)
        ends = _stored(record.ends, 2 * cython.cast(cython.longlong, record.kept))
        stored.append(
            (record.size, pivots, _stored(record.first, record.kept), _stored(record.follower, record.size), ends)
        )
        record = record.previous
    return tuple(reversed(stored))


def load_records(work: Workspace, stored: tuple) -> Record:  # type: ignore[type-arg]
    """The last of the stored records, sharing their arrays."""
    record: Record = cython.NULL
    for size, pivots, first, follower, ends in stored:
        record = new_record(work, record, size)
        record.kept = len(first)
        record.pivot_count = 0 if pivots is None else len(pivots)
        record.pivots = _loaded(pivots)
        record.first = _loaded(first)
        record.follower = _loaded(follower)
        record.ends = _loaded(ends)
    return record


@cython.cfunc
def _stored(data: Ints, count: cython.longlong) -> Any:
    return None if data == cython.NULL else int_array(data, count)


@cython.cfunc
def _loaded(array: Any) -> Ints:
    if array is None:
        return cython.NULL
    return int_data(array)
