"""Sloan's ordering, block by block, and its refinement of a given order (Kumfert, sections 3.2.5, 3.2.7 and 6.2.2).

Each block is numbered under a few priority functions, and keeps the order with the least mean-square wavefront.
"""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.envelope.diameter import sweep_budget
from cython.cimports.pnd.envelope.front import Front, new_front, number_block
from cython.cimports.pnd.envelope.levels import ANY_WIDTH, Levels, new_levels, sweep
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Ints, Longs, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.envelope.blocks import StagedComponents

# The thesis's weights (W1, W2) of the local and the global term, for its two classes of problem.
SLOAN_WEIGHTS = ((8, 1), (1, 2))
# Refining an order adds the thesis's pair for that. The second weight is then also its W3.
REFINING_WEIGHTS = (*SLOAN_WEIGHTS, (1, 1))
# On a large graph, a later trial goes on past its first quarter only if it is set to cost less than this of the best.
PROMISING = cython.declare(cython.double, 0.95)


def sloan(
    blocks: StagedComponents, cancel: bytearray | None, rank: NDArray[np.int64] | None = None
) -> NDArray[np.int32]:
    """An order of `blocks.graph`. `rank` gives each vertex's first row in an order to refine."""
    work: Workspace = Workspace(0, cancel)
    order = np.arange(blocks.graph.size, dtype=np.int32)
    weights = np.array(SLOAN_WEIGHTS if rank is None else REFINING_WEIGHTS, np.int32)
    trials: _Trials = _Trials(work, blocks, weights, order)
    bounds, distance = int_data(blocks.bounds), int_data(blocks.distance)
    given: Longs = cython.NULL
    if rank is not None:
        given = long_data(rank)
    count: Vertex = len(blocks.bounds) - 1
    with cython.nogil:
        for block in range(count):
            trials.enter(bounds[block], bounds[block + 1])
            if bounds[block + 1] - bounds[block] > 1:
                # Also when refining: a spectral order can be poor, as it is around a hub.
                trials.follow_diameter(distance)
                if given != cython.NULL:
                    trials.refine(given, 1)
                    trials.refine(given, -1)
                trials.end_at_boundary()
            trials.leave()
    return order


@cython.final
@cython.cclass
class _Trials:
    """The numberings of one block at a time, and the best of them."""

    work: Workspace
    graph: GraphView
    front: Front
    levels: Levels
    staged: cython.bint
    thorough: cython.bint
    weights: Ints
    pair_count: cython.int
    first: Vertex
    end: Vertex
    inherited: cython.longlong  # the weight of the front that earlier blocks left
    growth: Ints  # before the block's first step
    largest_growth: cython.int
    fresh: Ints  # the vertices that this block brings into the front; only kept with stages
    fresh_count: Vertex
    least_cost: cython.double
    best: Ints

    def __init__(
        self, work: Workspace, blocks: StagedComponents, weights: NDArray[np.int32], order: NDArray[np.int32]
    ) -> None:
        self.work = work
        self.graph = view_of(work, blocks.graph)
        self.front = new_front(work, self.graph)
        self.levels = new_levels(work, self.graph, False)
        self.levels.queue = work.ints(cython.cast(Edge, self.graph.size) + 1)
        self.staged = blocks.staged
        self.thorough = blocks.staged or sweep_budget(self.graph) > 2
        self.weights, self.pair_count = int_data(weights), len(weights)
        self.growth, self.fresh = work.ints(self.graph.size), work.ints(self.graph.size)
        self.best = int_data(order)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def enter(self, first: Vertex, end: Vertex) -> cython.int:
        """Note the state that every numbering of the block starts from."""
        graph, reached = self.graph, self.front.reached
        self.first = self.front.first = first
        self.end = self.front.end = end
        self.front.checkpoint = first + (end - first) // 4
        self.least_cost, self.largest_growth, self.fresh_count = INFINITY, 0, 0
        plain: cython.bint = not self.staged and graph.total == graph.size
        for vertex in range(first, end):
            if vertex & 1023 == 0:
                self.work.poll()
            growth: cython.int = graph.offsets[vertex + 1] - graph.offsets[vertex] + 1
            if not plain:
                growth = 0 if reached[vertex] else graph.weights[vertex]
                for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                    growth += graph.weights[graph.neighbors[edge]] * (1 - reached[graph.neighbors[edge]])
            self.growth[vertex] = growth
            self.largest_growth = max(self.largest_growth, growth)
        if self.staged:
            for vertex in range(first, end):
                self._note_if_fresh(vertex)
                for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                    self._note_if_fresh(graph.neighbors[edge])
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _note_if_fresh(self, vertex: Vertex) -> cython.void:
        if not self.front.reached[vertex]:
            self.front.reached[vertex] = 1
            self.fresh[self.fresh_count] = vertex
            self.fresh_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leave(self) -> cython.void:
        """Set the state that any whole numbering of the block ends in, since the last trial may have stopped early."""
        if self.staged:
            for index in range(self.fresh_count):
                self.front.reached[self.fresh[index]] = 1
                self.inherited += self.graph.weights[self.fresh[index]]
            for vertex in range(self.first, self.end):
                self.front.growth[vertex] = 0
                self.inherited -= self.graph.weights[vertex]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def follow_diameter(self, distance: Ints) -> cython.int:
        """Number towards the narrower end of the pseudo-diameter and, unless the graph is large, away from it."""
        for vertex in range(self.first, self.end):
            self.front.guide[vertex] = distance[vertex]
        start = self._try_weights(INFINITY if self.thorough else PROMISING * self._early_share(distance))
        if self.thorough:
            self.levels.queue[0] = start
            self._guide_by_distance(1)
            self._try_weights(INFINITY)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _early_share(self, distance: Ints) -> cython.double:
        """The share of the cost that falls before the checkpoint, if each front is about as heavy as its level.

        That is so for the second pair of weights, which follows the levels closely.
        """
        early: cython.double = 0
        total: cython.double = 0
        width: cython.double = 0
        level_end: Vertex = self.end
        quarter: Vertex = self.end - 1 - (self.front.checkpoint - self.first)
        for vertex in range(self.end - 1, self.first - 1, -1):
            width += self.graph.weights[vertex]
            if vertex == self.first or distance[vertex - 1] != distance[vertex]:
                total += width * width * width
                early += width * width * width * max(0, level_end - max(vertex, quarter)) / (level_end - vertex)
                width, level_end = 0, vertex
        return early / total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def refine(self, rank: Longs, direction: cython.int) -> cython.int:
        """Number along the given order, or against it. The distance from its last vertex is a weak second guide."""
        last: Vertex = self.first
        for vertex in range(self.first, self.end):
            if direction * rank[vertex] > direction * rank[last]:
                last = vertex
        self.levels.queue[0] = last
        self._guide_by_distance(1)
        for vertex in range(self.first, self.end):
            self.front.guide[vertex] += direction * (rank[last] - rank[vertex])
        self._try_weights(INFINITY)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def end_at_boundary(self) -> cython.int:
        """Number towards the vertices that have a neighbour in a later stage, if there are any."""
        if not self.staged:
            return 0
        roots: Vertex = 0
        for vertex in range(self.first, self.end):
            for edge in range(self.graph.offsets[vertex], self.graph.offsets[vertex + 1]):
                if self.graph.neighbors[edge] >= self.end:
                    self.levels.queue[roots] = vertex
                    roots += 1
                    break
        if roots > 0:
            self._guide_by_distance(roots)
            self._try_weights(INFINITY)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _guide_by_distance(self, roots: Vertex) -> cython.int:
        """The distance within the block from the roots at the head of the search's queue."""
        levels = self.levels
        memset(levels.is_open + self.first, 1, self.end - self.first)
        sweep(self.work, levels, roots, ANY_WIDTH, False)
        for level in range(levels.height):
            for index in range(levels.starts[level], levels.starts[level + 1]):
                self.front.guide[levels.queue[index]] = level
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _try_weights(self, share: cython.double) -> Vertex:
        """Number the block with each pair of weights, from the vertex that the guide puts first. Return that vertex.

        A trial may spend `share` of the least cost so far on its first quarter.
        """
        front, guide = self.front, self.front.guide
        start: Vertex = self.first
        for vertex in range(self.first, self.end):
            if guide[vertex] > guide[start] or (
                guide[vertex] == guide[start] and self.growth[vertex] < self.growth[start]
            ):
                start = vertex
        # This gives both terms the same range. It also keeps a priority far from overflow.
        normalization: cython.longlong = max(1, guide[start] // max(1, self.largest_growth - 1))
        for pair in range(self.pair_count):
            front.growth_factor, front.guide_factor = self.weights[2 * pair] * normalization, self.weights[2 * pair + 1]
            front.allowance = share * self.least_cost
            self._rewind()
            cost = number_block(self.work, front, start, self.least_cost)
            if cost < self.least_cost:
                self.least_cost = cost
                memcpy(
                    self.best + self.first, front.order + self.first, (self.end - self.first) * cython.sizeof(Vertex)
                )
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _rewind(self) -> cython.void:
        front = self.front
        front.weight = self.inherited
        memcpy(front.growth + self.first, self.growth + self.first, (self.end - self.first) * cython.sizeof(Vertex))
        if not self.staged:
            memset(front.reached + self.first, 0, self.end - self.first)
        for index in range(self.fresh_count):
            front.reached[self.fresh[index]] = 0
