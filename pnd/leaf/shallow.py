"""The lowest elimination tree of a tiny graph, by branch and bound over its connected subsets.

The height of a connected set is the least, over its vertices, of that vertex's weight plus the greatest height
among the components that its removal leaves. The halo has no part in it.
"""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.containers.buckets import lowest_bit
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.leaf.shallow import Search, ShallowData


def order_shallowest(work: Workspace, graph: GraphView, to_beat: Weight, order: Ints) -> cython.int:
    """Fill in `order` if some order is lower than `to_beat`, and return whether one is."""
    top = work.top
    search = cython.cast(Search, work.take(cython.sizeof(ShallowData)))
    search.weights, search.adjacent = graph.weights, work.filled(graph.size, 0)
    search.known = work.filled(1 << graph.size, 0)
    search.root = cython.cast(cython.p_schar, memset(work.take(1 << graph.size), -1, 1 << graph.size))
    for vertex in range(graph.size):
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            search.adjacent[vertex] |= 1 << graph.neighbors[edge]
    everything: cython.int = (1 << graph.size) - 1
    found: cython.bint = _forest_height(search, everything, to_beat) < to_beat
    if found:
        _write_order(search, everything, order, 0)
    work.release(top)
    return found


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _component(search: Search, members: cython.int) -> cython.int:
    """The component of the lowest member."""
    reached: cython.int = members & -members
    waiting: cython.int = reached
    while waiting:
        fresh: cython.int = search.adjacent[lowest_bit(waiting)] & members & ~reached
        waiting = (waiting & (waiting - 1)) | fresh
        reached |= fresh
    return reached


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _forest_height(search: Search, members: cython.int, limit: Weight) -> Weight:
    """The height if it is below `limit`, and otherwise a lower bound that is not."""
    tallest: Weight = 0
    while members and tallest < limit:
        component = _component(search, members)
        tallest = max(tallest, _tree_height(search, component, limit))
        members &= ~component
    return tallest


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _tree_height(search: Search, members: cython.int, limit: Weight) -> Weight:
    if search.known[members] == 0:
        search.known[members] = _least_front(search, members)
    if search.root[members] >= 0 or search.known[members] >= limit:
        return search.known[members]
    left: cython.int = members
    while left and limit > search.known[members]:
        vertex: cython.int = lowest_bit(left)
        left &= left - 1
        below = _forest_height(search, members & ~(1 << vertex), limit - search.weights[vertex])
        search.known[members] = max(search.known[members], below)
        if below + search.weights[vertex] < limit:
            limit, search.root[members] = below + search.weights[vertex], vertex
    search.known[members] = limit if search.root[members] >= 0 else max(limit, search.known[members])
    return search.known[members]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _least_front(search: Search, members: cython.int) -> Weight:
    """The first vertex to go has all its neighbours above it."""
    least: Weight = 0x7FFFFFFF
    left: cython.int = members
    while left:
        around: cython.int = (search.adjacent[lowest_bit(left)] & members) | (left & -left)
        left &= left - 1
        front: Weight = 0
        while around:
            front += search.weights[lowest_bit(around)]
            around &= around - 1
        least = min(least, front)
    return least


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _write_order(search: Search, members: cython.int, order: Ints, done: cython.int) -> cython.int:
    while members:
        component = _component(search, members)
        members &= ~component
        done = _write_order(search, component & ~(1 << search.root[component]), order, done)
        order[done] = search.root[component]
        done += 1
    return done
