"""Searches on a block's rows, whose entries number its own vertices first and then its ghosts."""

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.containers.prefetch import prefetch
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import int_array, int_data, long_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.scheduler.crew import Slice, add_atomically, set_atomically, slices_for, swap_if, sweep
from cython.cimports.pnd.spread.searches import BATCH, Looking, Searching
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows, entries_of_some

Indices = NDArray[np.int32]

# An entry of a search takes as long as this many of a plain pass.
ENTRY_WORK = cython.declare(cython.int, 3)


def lower_keys(
    rows: Rows, keys: Indices, sources: Indices, step: cython.int, horizon: cython.int
) -> tuple[Indices, Indices]:
    """Breadth-first from `sources`, which are sorted by key: a neighbour's key falls to `step` more than a vertex's.

    Returns the vertices that were not expanded, since their keys have reached `horizon`, and the lowered ghosts, in any
    order. `step` is 0 or a power of two. The keys of a level differ by less, so no vertex is expanded twice.
    """
    work: Workspace = Workspace()
    count: Vertex = len(sources)
    own, source_keys = cython.declare(Searching), keys[sources]
    own.offsets, own.entries, own.size = long_data(rows.offsets), int_data(rows.entries), len(rows.offsets) - 1
    own.keys, own.step, own.head, own.tail = int_data(keys), step, 0, 0
    own.queue, own.is_queued = work.ints(len(keys)), work.flags(len(keys))
    source, source_key, taken = int_data(sources), int_data(source_keys), cython.cast(Vertex, 0)
    work_of_vertex: Edge = ENTRY_WORK * (own.offsets[own.size] // max(own.size, 1) + 1)
    with cython.nogil:
        while True:
            lowest: cython.int = own.keys[own.queue[own.head]] if own.head < own.tail else horizon
            lowest = min(lowest, source_key[taken]) if taken < count else lowest
            if lowest >= horizon:
                break
            while taken < count and source_key[taken] <= lowest | max(step - 1, 0):
                if not own.is_queued[source[taken]]:
                    own.is_queued[source[taken]], own.queue[own.tail], own.tail = True, source[taken], own.tail + 1
                taken += 1
            end, slices = own.tail, slices_for((own.tail - own.head) * work_of_vertex)
            own.is_shared = slices > 1
            sweep(_expand, cython.address(own), end - own.head, slices)
            own.head = end
    queue = int_array(own.queue, own.tail if len(keys) > own.size or own.head < own.tail else 0)
    left = queue[own.head :]
    return np.concatenate([left[left < own.size], sources[taken:]]), queue[queue >= own.size]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _expand(arguments: cython.p_void, part: Slice) -> cython.void:
    shared = cython.cast(cython.pointer[Searching], arguments)
    own, batch = shared[0], cython.declare(cython.int[BATCH])
    level, count = own.queue + own.head, cython.cast(cython.int, 0)
    for index in range(part.start, part.stop):
        if index + 16 < part.stop:
            prefetch(own.offsets + min(level[index + 16], own.size))
            prefetch(own.entries + own.offsets[min(level[index + 8], own.size)])
        if (vertex := level[index]) >= own.size:
            continue
        further = own.keys[vertex] + own.step
        for edge in range(own.offsets[vertex], own.offsets[vertex + 1]):
            if further < own.keys[own.entries[edge]] and _lower(cython.address(own), own.entries[edge], further):
                batch[count], count = own.entries[edge], count + 1
                count = _enqueue(shared, batch, count) if count == BATCH else count
    _enqueue(shared, batch, count)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _lower(own: cython.pointer[Searching], vertex: Vertex, key: cython.int) -> cython.bint:
    """Returns whether the vertex is new to the queue."""
    if not own.is_shared:
        is_new: cython.bint = not own.is_queued[vertex]
        own.keys[vertex], own.is_queued[vertex] = key, True
        return is_new
    old: cython.int = own.keys[vertex]
    while key < old and not swap_if(own.keys + vertex, cython.address(old), key):
        pass
    return not set_atomically(own.is_queued + vertex)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _enqueue(own: cython.pointer[Searching], batch: Ints, count: cython.int) -> cython.int:
    memcpy(own.queue + add_atomically(cython.address(own.tail), count), batch, count * cython.sizeof(Vertex))
    return 0


def highest_around(rows: Rows, vertices: Indices, labels: Indices) -> Indices:
    """For each of the vertices, the highest label among its neighbours, but at least -1."""
    count: Vertex = len(vertices)
    result = np.empty(count, np.int32)
    own = Looking(
        long_data(rows.offsets), int_data(rows.entries), int_data(vertices), int_data(labels), int_data(result)
    )
    entries: Edge = entries_of_some(rows, vertices)
    with cython.nogil:
        sweep(_look, cython.address(own), count, slices_for(entries))
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _look(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Looking], arguments)[0]
    for index in range(part.start, part.stop):
        highest: cython.int = -1
        for edge in range(own.offsets[own.vertices[index]], own.offsets[own.vertices[index] + 1]):
            highest = max(highest, own.labels[own.entries[edge]])
        own.highest[index] = highest


def labels_around(rows: Rows, vertices: Indices, labels: Indices, count: cython.int) -> tuple[Indices, Indices]:
    """The pairs of one of the vertices, in their order, and a label from 0 to before `count` among its neighbours."""
    work: Workspace = Workspace()
    size: Vertex = len(vertices)
    offsets, entries, vertex, label = (
        long_data(rows.offsets),
        int_data(rows.entries),
        int_data(vertices),
        int_data(labels),
    )
    room: Edge = np.minimum(rows.offsets[vertices + 1] - rows.offsets[vertices], count).sum()
    tails, heads, latest = work.ints(room), work.ints(room), work.filled(count, -1)
    found: Edge = 0
    with cython.nogil:
        for index in range(size):
            for edge in range(offsets[vertex[index]], offsets[vertex[index] + 1]):
                if (own := label[entries[edge]]) >= 0 and latest[own] != index:
                    tails[found], heads[found], latest[own], found = vertex[index], own, index, found + 1
    return int_array(tails, found), int_array(heads, found)
