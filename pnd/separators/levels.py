"""Separators from the levels of a breadth-first search (George and Liu). On grids these are the diagonal cuts."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.containers.prefetch import prefetch_search
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Longs, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import (
    BLACK,
    SEPARATOR,
    WHITE,
    Balance,
    Finder,
    Partition,
    copy_partition,
    new_partition,
    partition_cost,
    split_cost,
)
from cython.cimports.pnd.separators.refine.moves import new_mover, refine_by_moves

# A level is far from the best separator near it, so the moves need room.
PATIENCE = cython.declare(cython.int, 200)


@cython.final
@cython.cclass
class LevelFinder(Finder):
    """The best level of `sweeps` searches. Each starts as far as it can from where the earlier ones did."""

    sweeps: cython.int

    def __init__(self, strictness: float = 1.0, tolerance: float = 0.0, *, sweeps: int = 2) -> None:
        super().__init__(strictness, tolerance)
        self.sweeps = sweeps

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find(self, work: Workspace, graph: GraphView, partition: Partition) -> cython.int:
        top = work.top
        depth, queue = work.ints(graph.size), work.ints(graph.size + 1)
        remoteness = cython.cast(Longs, work.flags(graph.size * cython.sizeof(cython.longlong)))
        trial = new_partition(work, 0)
        for sweep in range(self.sweeps):
            work.poll()
            if sweep == 0:
                _follow_numbering(graph, depth, queue)
            else:
                _search(graph, _most_remote(graph, depth, remoteness, sweep), depth, queue)
            level = _best_level(graph, depth, queue, self.balance, trial)
            if sweep == 0 or partition_cost(self.balance, trial) < partition_cost(self.balance, partition):
                copy_partition(partition, trial, 0)
                for vertex in range(graph.size):
                    partition.side[vertex] = (depth[vertex] > level) + SEPARATOR * (depth[vertex] == level)
        refine_by_moves(new_mover(work, graph, self.balance, PATIENCE), graph, partition)
        work.release(top)
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _follow_numbering(graph: GraphView, depth: Ints, queue: Ints) -> cython.void:
    """Each level ends with the last neighbour of the one before. In a piece, these are the levels around vertex 0."""
    neighbors = graph.neighbors
    start: Vertex = 0
    last: Vertex = 0
    level: cython.int = 0
    while start < graph.size:
        end: Vertex = last + 1
        for vertex in range(start, end):
            depth[vertex], queue[vertex] = level, vertex
        last = min(end, graph.size - 1)
        for edge in range(graph.offsets[start], graph.offsets[end]):
            last = max(last, neighbors[edge])
        start, level = end, level + 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _search(graph: GraphView, root: Vertex, depth: Ints, queue: Ints) -> cython.void:
    offsets, neighbors = graph.offsets, graph.neighbors
    memset(depth, -1, graph.size * cython.sizeof(cython.int))
    depth[root], queue[0] = 0, root
    found: Vertex = 1
    for index in range(graph.size):
        prefetch_search(graph, queue, index, found, depth)
        vertex = queue[index]
        below = depth[vertex] + 1
        for edge in range(offsets[vertex], offsets[vertex + 1]):
            neighbor = neighbors[edge]
            is_new: cython.int = depth[neighbor] >> 31
            depth[neighbor] += (below + 1) & is_new
            queue[found] = neighbor
            found -= is_new


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _best_level(graph: GraphView, depth: Ints, queue: Ints, balance: Balance, best: Partition) -> cython.int:
    """The level that makes the best separator. Its three weights go to `best`."""
    chosen: cython.int = -1
    lowest: cython.double = INFINITY
    before: Weight = 0
    index: Vertex = 0
    while index < graph.size:
        level: cython.int = depth[queue[index]]
        width: Weight = 0
        while index < graph.size and depth[queue[index]] == level:
            width += graph.weights[queue[index]]
            index += 1
        after = graph.total - before - width
        cost = split_cost(balance, width, before, after)
        if cost < lowest:
            lowest, chosen = cost, level
            best.weight[BLACK], best.weight[SEPARATOR], best.weight[WHITE] = before, width, after
        before += width
    return chosen


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _most_remote(graph: GraphView, depth: Ints, remoteness: Longs, sweep: cython.int) -> Vertex:
    """The vertex farthest from every root so far; of equals, the one with fewest neighbours."""
    root: Vertex = 0
    best: cython.longlong = -1
    for vertex in range(graph.size):
        remoteness[vertex] = depth[vertex] if sweep == 1 else min(remoteness[vertex], depth[vertex])
        key: cython.longlong = (remoteness[vertex] << 32) - (graph.offsets[vertex + 1] - graph.offsets[vertex])
        if key > best:
            best, root = key, vertex
    return root
