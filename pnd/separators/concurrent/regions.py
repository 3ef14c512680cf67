"""Region growing: under a concurrent flow's dual lengths, some ball has a boundary nearly as sparse as any cut."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.containers.random import random_below
from cython.cimports.pnd.graph.containers.types import GraphView, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.concurrent.routing import Routing, concurrent_flow, shortest_paths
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
    weigh_sides,
)
from cython.cimports.pnd.separators.refine.moves import new_mover, refine_by_moves

from pnd.separators.multilevel import MatchingFinder


def flow_finder(
    strictness: float = 1.0,
    tolerance: float = 0.0,
    *,
    rounds: int = 200,
    regions: int = 24,
    step: float = 0.05,
    coarsest: int = 1000,
    runs: int = 1,
) -> MatchingFinder:
    """Region growing on the graph, or on one coarsened to `coarsest` vertices and then refined."""
    first = RegionFinder(strictness, tolerance, rounds=rounds, regions=regions, step=step)
    return MatchingFinder(strictness, tolerance, coarsest=coarsest, runs=runs, first=first)


@cython.final
@cython.cclass
class RegionFinder(Finder):
    """Route a flow in `rounds` rounds, grow `regions` balls, and keep the best of their refined boundaries.

    Small graphs take fewer of both, in proportion to their size.
    """

    rounds: cython.int
    regions: cython.int
    step: cython.double

    def __init__(self, strictness: float, tolerance: float, *, rounds: int, regions: int, step: float) -> None:
        super().__init__(strictness, tolerance)
        self.rounds, self.regions, self.step = rounds, max(regions, 1), step

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find(self, work: Workspace, graph: GraphView, partition: Partition) -> cython.int:
        top = work.top
        routing = concurrent_flow(work, graph, min(self.rounds, graph.size), self.step)
        mover = new_mover(work, graph, self.balance, 50)
        trial = new_partition(work, graph.size)
        for region in range(min(self.regions, 1 + graph.size // 2)):
            work.poll()
            # A ball around a remote vertex has one front, where a central one may have two.
            shortest_paths(routing, routing.order[graph.size - 1] if region % 2 else random_below(work, graph.size))
            _cut_around(routing, _best_ball(work, routing, self.balance), trial)
            refine_by_moves(mover, graph, trial)
            if region == 0 or partition_cost(self.balance, trial) < partition_cost(self.balance, partition):
                copy_partition(partition, trial, graph.size)
        work.release(top)
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _best_ball(work: Workspace, routing: Routing, balance: Balance) -> Vertex:
    """How many of the nearest vertices make the ball whose neighbours are the best separator."""
    graph = routing.graph
    top = work.top
    children = work.filled(graph.size, 0)
    for index in range(1, graph.size):
        children[routing.parent[routing.order[index]]] += graph.weights[routing.order[index]]
    inside: Weight = 0
    reached: Weight = graph.weights[routing.order[0]]
    lowest: cython.double = INFINITY
    count: Vertex = 0
    for index in range(graph.size):
        inside += graph.weights[routing.order[index]]
        reached += children[routing.order[index]]
        cost = split_cost(balance, reached - inside, inside, graph.total - reached)
        if cost < lowest:
            lowest, count = cost, index + 1
    work.release(top)
    return count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _cut_around(routing: Routing, count: Vertex, partition: Partition) -> cython.void:
    """A vertex's parent is its nearest neighbour, so the ball's neighbours are its children."""
    graph, side = routing.graph, partition.side
    memset(side, BLACK, graph.size)
    for index in range(count, graph.size):
        vertex = routing.order[index]
        side[vertex] = SEPARATOR if side[routing.parent[vertex]] == BLACK else WHITE
    weigh_sides(graph, partition)
