"""An approximate uniform concurrent flow with vertex capacities, by multiplicative weights.

In each round one sampled source sends every vertex its weight along shortest paths, and the vertices that this congests
grow longer. A vertex's capacity is its weight. Sampling by weight makes the demand between two vertices proportional to
the product of their weights.
"""

import cython
import numpy as np
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.graph.containers.heap import heap_pop, heap_set, new_heap
from cython.cimports.pnd.graph.containers.random import random_below
from cython.cimports.pnd.graph.containers.types import GraphView, Longs, Vertex, Weight
from cython.cimports.pnd.graph.containers.view import long_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.concurrent.routing import Routing, RoutingData
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph

# A source's surroundings carry its whole tree wherever the bottleneck is, so one round's evidence is capped.
MOST_CONGESTION = cython.declare(cython.double, 8)
SHORTEST = cython.declare(cython.double, 1e-30)


def concurrent_flow(work: Workspace, graph: GraphView, rounds: cython.int, step: cython.double) -> Routing:
    """Route `rounds` trees. A vertex of average congestion grows by the share `step` in each."""
    routing = _new_routing(work, graph)
    for _ in range(rounds):
        work.poll()
        shortest_paths(routing, _sample_source(work, graph))
        _route_tree(routing)
        _lengthen(routing, step)
    return routing


def shortest_paths(routing: Routing, root: Vertex) -> cython.void:
    """Dijkstra's search. As the lengths are on the vertices, the first path to reach one is a shortest."""
    graph, heap, parent, distance = routing.graph, routing.heap, routing.parent, routing.distance
    memset(parent, -1, graph.size * cython.sizeof(Vertex))
    parent[root], distance[root] = root, routing.length[root]
    heap_set(heap, root, 0)
    key: cython.longlong = 0
    for index in range(graph.size):
        vertex = heap_pop(heap)
        routing.order[index] = vertex
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            neighbor = graph.neighbors[edge]
            if parent[neighbor] < 0:
                parent[neighbor], distance[neighbor] = vertex, distance[vertex] + routing.length[neighbor]
                # Positive doubles are ordered as their bits are.
                memcpy(cython.address(key), distance + neighbor, 8)
                heap_set(heap, neighbor, key)


def flow_loads(graph: Graph, rounds: int, step: float, cancel: bytearray | None = None) -> NDArray[np.int64]:
    """The exact flow at each vertex of a connected graph, once `rounds` sources have sent every vertex its weight."""
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    trees: cython.int = rounds
    growth: cython.double = step
    with cython.nogil:
        routing = concurrent_flow(work, view, trees, growth)
    loads = np.empty(view.size, np.int64)
    memcpy(long_data(loads), routing.load, view.size * cython.sizeof(cython.longlong))
    return loads


@cython.cfunc
@cython.nogil
def _new_routing(work: Workspace, graph: GraphView) -> Routing:
    size = graph.size
    routing = cython.cast(Routing, work.take(cython.sizeof(RoutingData)))
    routing.graph, routing.heap = graph, new_heap(work, size)
    routing.load = cython.cast(Longs, work.flags(size * cython.sizeof(cython.longlong)))
    routing.length, routing.distance = work.doubles(size), work.doubles(size)
    routing.order, routing.parent, routing.carried = work.ints(size), work.ints(size), work.ints(size)
    for vertex in range(size):
        routing.length[vertex] = 1.0 / graph.weights[vertex]
    return routing


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sample_source(work: Workspace, graph: GraphView) -> Vertex:
    remaining: Weight = random_below(work, graph.total)
    source: Vertex = 0
    while remaining >= graph.weights[source]:
        remaining -= graph.weights[source]
        source += 1
    return source


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _route_tree(routing: Routing) -> cython.void:
    graph, carried = routing.graph, routing.carried
    memcpy(carried, graph.weights, graph.size * cython.sizeof(Weight))
    for index in range(graph.size - 1, -1, -1):
        vertex = routing.order[index]
        routing.load[vertex] += carried[vertex]
        if index > 0:
            carried[routing.parent[vertex]] += carried[vertex]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _lengthen(routing: Routing, step: cython.double) -> cython.void:
    """Lengthen each vertex by its congestion in the latest tree, relative to the mean that the lengths weigh."""
    graph, length = routing.graph, routing.length
    volume: cython.double = 0
    cost: cython.double = 0
    for vertex in range(graph.size):
        volume += length[vertex] * graph.weights[vertex]
        cost += length[vertex] * routing.carried[vertex]
    for vertex in range(graph.size):
        congestion: cython.double = routing.carried[vertex] * volume / (graph.weights[vertex] * cost)
        length[vertex] = max(SHORTEST, length[vertex] / volume * (1 + step * min(congestion, MOST_CONGESTION)))
