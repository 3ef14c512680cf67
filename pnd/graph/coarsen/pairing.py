"""A heavy matching: greedy, and then grown along augmenting paths until the vertices that need a mate have one."""

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.types import Ints, Longs, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.containers.grouping import grouped
from pnd.graph.containers.passes import taken

SINGLE = cython.declare(cython.int, -1)
# A search gives up after this many edges. Longer paths would trade many good pairs for one more.
MOST_SCANNED = cython.declare(cython.int, 4096)


def mates_of(
    size: Vertex, tails: NDArray[np.int32], heads: NDArray[np.int32], needy: NDArray[np.int32]
) -> NDArray[np.int32]:
    """Each vertex's mate, or -1. The edges come once each, the most wanted first."""
    work: Workspace = Workspace()
    order, starts = grouped(np.column_stack([tails, heads]).ravel(), size)
    others, mates = taken(np.column_stack([heads, tails]).ravel(), order), np.full(size, SINGLE, np.int32)
    tail, head, mate, start = int_data(tails), int_data(heads), int_data(mates), int_data(needy)
    offsets, neighbors = long_data(starts), int_data(others)
    edges: cython.longlong = len(tails)
    count: Vertex = len(needy)
    with cython.nogil:
        for edge in range(edges):
            if mate[tail[edge]] == SINGLE and mate[head[edge]] == SINGLE:
                mate[tail[edge]], mate[head[edge]] = head[edge], tail[edge]
        seen, before, queue = work.filled(size, -1), work.ints(size), work.ints(size)
        for index in range(count):
            if mate[start[index]] == SINGLE:
                _augment(offsets, neighbors, mate, start[index], seen, before, queue)
    return mates


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _augment(
    offsets: Longs, neighbors: Ints, mate: Ints, root: Vertex, seen: Ints, before: Ints, queue: Ints
) -> cython.void:
    """Search breadth-first, through mates, for a single vertex. Odd cycles are passed over."""
    queue[0], seen[root] = root, root
    done: Vertex = 0
    count: Vertex = 1
    scanned: cython.longlong = 0
    while done < count and scanned < MOST_SCANNED:
        vertex = queue[done]
        done += 1
        for edge in range(offsets[vertex], min(offsets[vertex + 1], offsets[vertex] + MOST_SCANNED)):
            other = neighbors[edge]
            scanned += 1
            if seen[other] == root:
                continue
            before[other] = vertex
            if mate[other] == SINGLE:
                _flip(mate, before, other)
                return
            seen[other] = seen[mate[other]] = root
            queue[count] = mate[other]
            count += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _flip(mate: Ints, before: Ints, end: Vertex) -> cython.void:
    while end != SINGLE:
        vertex = before[end]
        freed = mate[vertex]
        mate[vertex], mate[end] = end, vertex
        end = freed
