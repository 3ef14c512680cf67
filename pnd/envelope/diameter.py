"""The pseudo-diameter, with Reid and Scott's shrinking and short circuits (Kumfert, algorithm 1)."""

import cython
from cython.cimports.pnd.envelope.levels import ANY_WIDTH, Levels, reopen, sort_by_degree, sweep_from
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace

CANDIDATES = cython.declare(cython.int, 5)
MOST_SWEEPS = cython.declare(cython.int, 20)
SEARCH_VOLUME = cython.declare(cython.longlong, 1 << 23)


def sweep_budget(graph: GraphView) -> cython.int:
    """How many sweeps the search may make in each component. They are most of an ordering's time."""
    return max(1, min(MOST_SWEEPS, SEARCH_VOLUME // (graph.size + graph.offsets[graph.size] + 1)))


def least_degree(levels: Levels, vertices: Ints, count: Vertex) -> Vertex:
    """The first vertex of least degree among `vertices`, or among all if that is NULL. Isolated ones rank last."""
    best: Vertex = 0
    least: cython.uint = 256
    for index in range(count):
        vertex: Vertex = vertices[index] if vertices != cython.NULL else index
        rank: cython.uint = (levels.degree[vertex] - 1) & 255
        if rank < least:
            best, least = vertex, rank
    return best


def sweep_from_periphery(work: Workspace, levels: Levels, start: Vertex, by_degree: cython.bint) -> cython.int:
    """Build the level structure of `start`'s component from the narrower end of a pseudo-diameter."""
    sweep_from(work, levels, start, ANY_WIDTH, False)
    if levels.count > 2:
        top = work.top
        root = _narrower_end(work, levels, work.ints(CANDIDATES))
        work.release(top)
        sweep_from(work, levels, root, ANY_WIDTH, by_degree)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _narrower_end(work: Workspace, levels: Levels, candidates: Ints) -> Vertex:
    """Continue from the forward sweep in `levels`, and leave the component open.

    A deeper reverse sweep serves as the next forward one. If the budget ends there, its best candidate is the answer.
    """
    sweeps: cython.int = sweep_budget(levels.graph) - 1
    while True:
        best, height, width = levels.queue[0], levels.height, levels.width
        count = _shrink(work, levels, candidates)
        reopen(levels)
        if sweeps == 0:
            return candidates[0]
        narrowest: cython.int = ANY_WIDTH
        deeper: cython.bint = False
        for index in range(min(count, sweeps)):
            sweeps -= 1
            if sweep_from(work, levels, candidates[index], narrowest, False):
                deeper = levels.height > height
                if deeper:
                    break
                narrowest = levels.width - 1
                if levels.width < width:
                    best = candidates[index]
            reopen(levels)
        if not deeper:
            return best


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _shrink(work: Workspace, levels: Levels, candidates: Ints) -> cython.int:
    """Pick a few vertices of the last level, by rising degree, of which no two are adjacent. Return their count."""
    graph = levels.graph
    farthest = levels.queue + levels.starts[levels.height - 1]
    size: Vertex = levels.count - levels.starts[levels.height - 1]
    sort_by_degree(work, levels.degree, farthest, size)
    # The whole level is closed, so its flags are free to mark the vertices that may still be picked.
    for index in range(size):
        levels.is_open[farthest[index]] = 1
    count: cython.int = 0
    for index in range(size):
        vertex = farthest[index]
        if levels.is_open[vertex] and count < CANDIDATES:
            candidates[count] = vertex
            count += 1
            for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                levels.is_open[graph.neighbors[edge]] = 0
    return count
