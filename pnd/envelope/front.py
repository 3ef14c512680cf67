"""Sloan's numbering of one block of a weighted graph, for one priority function (Kumfert, algorithm 2)."""

import cython
from cython.cimports.pnd.envelope.front import Front, FrontData
from cython.cimports.pnd.envelope.levels import squared_fronts
from cython.cimports.pnd.graph.heap import heap_clear, heap_pop, heap_remove, heap_set, new_heap
from cython.cimports.pnd.graph.types import GraphView, Vertex, Weight
from cython.cimports.pnd.graph.workspace import Workspace


def new_front(work: Workspace, graph: GraphView) -> Front:
    front = cython.cast(Front, work.take(cython.sizeof(FrontData)))
    front.graph = graph
    front.growth = work.filled(graph.size, 0)
    front.reached = work.flags(graph.size)
    front.eligible = new_heap(work, graph.size)
    front.free = work.ints(graph.size)
    front.guide = work.longs(graph.size)
    front.order = work.ints(graph.size)
    return front


def number_block(work: Workspace, front: Front, start: Vertex, limit: cython.double) -> cython.double:
    """Fill the block's part of `order`, and return the sum of its squared wavefronts, or stop once that is `limit`.

    The caller sets `growth`, `reached` and `weight` as the earlier blocks left them. Outside the block growth is 0.
    """
    graph = front.graph
    _begin(front, start)
    cost: cython.double = 0
    for position in range(front.first, front.end):
        if position & 1023 == 0:
            work.poll()
        vertex = _next_vertex(front)
        front.order[position] = vertex
        cost += squared_fronts(front.weight, graph.weights[vertex])
        front.weight -= graph.weights[vertex]
        if cost >= limit:
            break
    heap_clear(front.eligible)
    return cost


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _begin(front: Front, start: Vertex) -> cython.void:
    """The start is eligible, and so is whatever earlier blocks have brought into the front."""
    front.free_count = 0
    for vertex in range(front.first, front.end):
        if front.reached[vertex] or vertex == start:
            _offer(front, vertex)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _offer(front: Front, vertex: Vertex) -> cython.void:
    """A vertex that brings nothing into the front can only shrink it, so it goes ahead of any priority."""
    growth = front.growth[vertex]
    if growth == 0:
        heap_remove(front.eligible, vertex)
        front.free[front.free_count] = vertex
        front.free_count += 1
    else:
        heap_set(front.eligible, vertex, front.growth_factor * growth - front.guide_factor * front.guide[vertex])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _next_vertex(front: Front) -> Vertex:
    """Choose a vertex, and bring it and its neighbours into the front."""
    if front.free_count > 0:
        front.free_count -= 1
        return front.free[front.free_count]
    graph = front.graph
    vertex = heap_pop(front.eligible)
    front.growth[vertex] = 0
    if not front.reached[vertex]:
        _activate(front, vertex)
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        if not front.reached[graph.neighbors[edge]]:
            _activate(front, graph.neighbors[edge])
    return vertex


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _activate(front: Front, vertex: Vertex) -> cython.void:
    """Bring a vertex into the front, after which it adds to nobody's growth. Its neighbours become eligible."""
    graph, growth = front.graph, front.growth
    weight: Weight = graph.weights[vertex]
    front.reached[vertex] = 1
    front.weight += weight
    if growth[vertex] > 0:
        growth[vertex] -= weight
        _offer(front, vertex)
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        neighbor = graph.neighbors[edge]
        if growth[neighbor] > 0:
            growth[neighbor] -= weight
            _offer(front, neighbor)
