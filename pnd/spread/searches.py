"""Sweeps over a block's rows, whose entries number its own vertices first and then its ghosts."""

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.containers.prefetch import prefetch
from cython.cimports.pnd.graph.containers.types import Vertex
from cython.cimports.pnd.graph.containers.view import int_array, int_data, long_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows

Indices = NDArray[np.int32]


def lower_keys(
    rows: Rows, keys: Indices, sources: Indices, step: cython.int, horizon: cython.int
) -> tuple[Indices, Indices]:
    """Breadth-first from `sources`, which are sorted by key: a neighbour's key falls to `step` more than a vertex's.

    Returns the vertices that were not expanded, since their keys have reached `horizon`, and the lowered ghosts.
    Vertices are expanded in the order of their keys, so none is lowered twice.
    """
    work: Workspace = Workspace()
    size: Vertex = len(rows.offsets) - 1
    count: Vertex = len(sources)
    offsets, entries, key, source = long_data(rows.offsets), int_data(rows.entries), int_data(keys), int_data(sources)
    source_keys = keys[sources]
    source_key = int_data(source_keys)
    queue, ghosts = work.ints(size + count), work.ints(len(keys) - size)
    head = tail = taken = lowered = cython.cast(Vertex, 0)
    with cython.nogil:
        while head < tail or taken < count:
            is_source: cython.bint = head == tail or (taken < count and source_key[taken] < key[queue[head]])
            vertex = source[taken] if is_source else queue[head]
            if (source_key[taken] if is_source else key[vertex]) >= horizon:
                break
            taken, head = taken + is_source, head + 1 - is_source
            if head + 16 < tail:
                prefetch(offsets + queue[head + 16])
                prefetch(entries + offsets[queue[head + 8]])
            further = key[vertex] + step
            for edge in range(offsets[vertex], offsets[vertex + 1]):
                neighbor = entries[edge]
                if further < key[neighbor]:
                    key[neighbor] = further
                    if neighbor < size:
                        queue[tail] = neighbor
                        tail += 1
                    else:
                        ghosts[lowered] = neighbor
                        lowered += 1
        memcpy(queue + tail, source + taken, (count - taken) * cython.sizeof(Vertex))
    return int_array(queue + head, tail + count - taken - head), int_array(ghosts, lowered)


def beside(rows: Rows, vertices: Indices, labels: Indices, wanted: cython.int) -> Indices:
    """Those of the vertices that have a neighbour with this label."""
    count: Vertex = len(vertices)
    result = np.empty(count, np.int32)
    offsets, entries, label = long_data(rows.offsets), int_data(rows.entries), int_data(labels)
    vertex, found = int_data(vertices), int_data(result)
    filled: Vertex = 0
    with cython.nogil:
        for index in range(count):
            touches: cython.int = 0
            for edge in range(offsets[vertex[index]], offsets[vertex[index] + 1]):
                touches |= label[entries[edge]] == wanted
            found[filled] = vertex[index]
            filled += touches
    return result[:filled]


def summits(rows: Rows, levels: Indices) -> Indices:
    """The vertices that have no neighbour on a later level."""
    size: Vertex = len(rows.offsets) - 1
    result = np.empty(size, np.int32)
    offsets, entries, level, found = long_data(rows.offsets), int_data(rows.entries), int_data(levels), int_data(result)
    filled: Vertex = 0
    with cython.nogil:
        for vertex in range(size):
            latest: cython.int = 0
            for edge in range(offsets[vertex], offsets[vertex + 1]):
                latest = max(latest, level[entries[edge]])
            found[filled] = vertex
            filled += latest <= level[vertex]
    return result[:filled].copy()
