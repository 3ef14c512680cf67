"""Sloan's numbering of one block of a weighted graph, for one priority function (Kumfert, algorithm 2).

A key is a negated priority, and only ever falls. Most eligible vertices are far from being chosen, so the heap holds
just those under a bar, which rises whenever the heap runs out. The choice is still that of a heap of them all.
"""

import cython
from cython.cimports.libc.limits import LLONG_MAX, LLONG_MIN
from cython.cimports.pnd.envelope.front import Front, FrontData
from cython.cimports.pnd.envelope.levels import squared_fronts
from cython.cimports.pnd.graph.containers.heap import heap_clear, heap_pop, heap_remove, heap_set, new_heap
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace

# A refill is in good time if it scans at most this many vertices for each one numbered since the last.
SCANS_PER_STEP = cython.declare(cython.longlong, 4)


def new_front(work: Workspace, graph: GraphView) -> Front:
    front = cython.cast(Front, work.take(cython.sizeof(FrontData)))
    front.graph = graph
    front.growth = work.filled(graph.size, 0)
    front.reached = work.flags(graph.size)
    front.eligible = work.ints(cython.cast(Edge, graph.size) + 1)
    front.listed = work.flags(graph.size)
    front.urgent = new_heap(work, graph.size)
    front.free = work.ints(graph.size)
    front.guide = work.longs(graph.size)
    front.order = work.ints(graph.size)
    return front


def number_block(work: Workspace, front: Front, start: Vertex, limit: cython.double) -> cython.double:
    """Fill the block's part of `order`, and return the sum of its squared wavefronts, or `limit` if it gives up.

    The caller sets `growth`, `reached` and `weight` as the earlier blocks left them. Outside the block growth is 0.
    """
    graph = front.graph
    _begin(front, start)
    cost: cython.double = 0
    for position in range(front.first, front.end):
        if position & 1023 == 0:
            work.poll()
        vertex = _next_vertex(front, position)
        front.order[position] = vertex
        cost += squared_fronts(front.weight, graph.weights[vertex])
        front.weight -= graph.weights[vertex]
        if cost >= limit or (position == front.checkpoint and cost > front.allowance):
            cost = limit
            break
    heap_clear(front.urgent)
    return cost


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _begin(front: Front, start: Vertex) -> cython.void:
    """The start is eligible, and so is whatever earlier blocks have brought into the front."""
    front.free_count, front.eligible_count = 0, 0
    front.bar, front.margin, front.refilled_at = LLONG_MIN, 0, front.first
    reached, listed = front.reached, front.listed
    for vertex in range(front.first, front.end):
        listed[vertex] = 0
        if reached[vertex] or vertex == start:
            _offer(front, vertex, front.growth[vertex])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _key(front: Front, vertex: Vertex, growth: Weight) -> cython.longlong:
    return front.growth_factor * growth - front.guide_factor * front.guide[vertex]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _offer(front: Front, vertex: Vertex, growth: Weight) -> cython.void:
    """Give a vertex its new growth, and make it eligible."""
    front.growth[vertex] = growth
    if growth == 0 or _key(front, vertex, growth) <= front.bar:
        _promote(front, vertex, growth)
    else:
        front.eligible[front.eligible_count] = vertex
        front.eligible_count += 1 - front.listed[vertex]
        front.listed[vertex] = 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _promote(front: Front, vertex: Vertex, growth: Weight) -> cython.void:
    """A vertex that brings nothing into the front can only shrink it, so it goes ahead of any priority."""
    if growth == 0:
        heap_remove(front.urgent, vertex)
        front.free[front.free_count] = vertex
        front.free_count += 1
    else:
        heap_set(front.urgent, vertex, _key(front, vertex, growth))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _refill(front: Front, position: Vertex) -> cython.void:
    """Raise the bar over the least key. The margin doubles while refills come too soon to pay for their scans."""
    eligible, growth = front.eligible, front.growth
    least: cython.longlong = LLONG_MAX
    count: Vertex = 0
    for index in range(front.eligible_count):
        eligible[count] = eligible[index]
        count += growth[eligible[index]] > 0
    for index in range(count):
        least = min(least, _key(front, eligible[index], growth[eligible[index]]))
    if count > SCANS_PER_STEP * (position - front.refilled_at):
        front.margin = 2 * front.margin + 1
    else:
        front.margin //= 2
    front.eligible_count, front.refilled_at, front.bar = count, position, least + front.margin
    for index in range(count):
        if _key(front, eligible[index], growth[eligible[index]]) <= front.bar:
            _promote(front, eligible[index], growth[eligible[index]])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _next_vertex(front: Front, position: Vertex) -> Vertex:
    """Choose a vertex, and bring it and its neighbours into the front."""
    if front.free_count > 0:
        front.free_count -= 1
        return front.free[front.free_count]
    if front.urgent.count == 0:
        _refill(front, position)
    graph, reached = front.graph, front.reached
    vertex = heap_pop(front.urgent)
    front.growth[vertex] = 0
    if not reached[vertex]:
        _activate(front, vertex)
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        if not reached[graph.neighbors[edge]]:
            _activate(front, graph.neighbors[edge])
    return vertex


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _activate(front: Front, vertex: Vertex) -> cython.void:
    """Bring a vertex into the front, after which it adds to nobody's growth. Its neighbours become eligible."""
    graph, growth, neighbors = front.graph, front.growth, front.graph.neighbors
    weight: Weight = graph.weights[vertex]
    front.reached[vertex] = 1
    front.weight += weight
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        neighbor = neighbors[edge]
        if growth[neighbor] > 0:
            _offer(front, neighbor, growth[neighbor] - weight)
    if growth[vertex] > 0:
        _offer(front, vertex, growth[vertex] - weight)
