"""Merging vertices with equal neighbourhoods: closed ones (indistinguishable) or open ones (twins).

Hashes propose a pair and a comparison of the rows confirms it (Ost, sections 4.1.2 and 4.1.3).
"""

import cython
from cython.cimports.libc.string import memcmp, memset
from cython.cimports.pnd.graph.containers.random import sampled, scramble
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Seed, Vertex
from cython.cimports.pnd.graph.containers.view import view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.alike import Search
from cython.cimports.pnd.graph.reductions.contraction import contract
from cython.cimports.pnd.graph.reductions.record import NONE, Record

from pnd.graph.containers.csr import Graph

# A sample of this size misses a share of one in 500 vertices less than once in 3,000 times.
SAMPLE = cython.declare(cython.int, 1 << 12)


def may_compress(graph: Graph) -> bool:
    """False if a sample of a large graph shows that hardly any of its vertices are indistinguishable."""
    if graph.size < 32 * SAMPLE:
        return True
    work: Workspace = Workspace()
    view = view_of(work, graph)
    # Past this, the search itself is no dearer.
    budget: Edge = view.offsets[view.size] // 4
    for index in range(SAMPLE):
        vertex = sampled(index, SAMPLE, view.size)
        degree = view.offsets[vertex + 1] - view.offsets[vertex]
        own = _neighborhood_hash(view, vertex, True)
        budget -= degree
        for edge in range(view.offsets[vertex], view.offsets[vertex + 1]):
            other = view.neighbors[edge]
            if view.offsets[other + 1] - view.offsets[other] == degree:
                budget -= degree
                if budget < 0 or _neighborhood_hash(view, other, True) == own:
                    return True
    return False


def merge_indistinguishable(work: Workspace, graph: GraphView, record: Record) -> GraphView:
    """Such vertices are adjacent, so a vertex looks for its leader in its own row.

    One bit for each hash seen so far spares most vertices that look when they have no leader to find.
    """
    search = _new_search(work, graph, True)
    mask = _table_size(16 * cython.cast(cython.longlong, graph.size)) - 1
    seen = work.flags(mask // 8 + 1)
    for vertex in range(graph.size):
        if vertex & 1023 == 0:
            work.poll()
        if vertex > 0 and _repeats_row(graph, vertex):
            search.leader[vertex], search.hashes[vertex] = search.leader[vertex - 1], search.hashes[vertex - 1]
            search.merged += 1
            continue
        slot = _visit(search, vertex) & mask
        if seen[slot >> 3] & (1 << (slot & 7)):
            _join_a_neighbor(search, vertex)
        seen[slot >> 3] |= 1 << (slot & 7)
    return _merge(work, search, record)


def merge_twins(work: Workspace, graph: GraphView, record: Record) -> GraphView:
    """Leaders are kept in a hash table. Isolated vertices stay apart, since nothing will ever join them."""
    search = _new_search(work, graph, False)
    mask = _table_size(2 * cython.cast(cython.longlong, graph.size)) - 1
    table = work.filled(mask + 1, NONE)
    for vertex in range(graph.size):
        if vertex & 1023 == 0:
            work.poll()
        slot = _visit(search, vertex) & mask
        if graph.offsets[vertex] == graph.offsets[vertex + 1]:
            continue
        while table[slot] != NONE and not _join(search, vertex, table[slot]):
            slot = (slot + 1) & mask
        table[slot] = search.leader[vertex]
    return _merge(work, search, record)


def _new_search(work: Workspace, graph: GraphView, closed: cython.bint) -> cython.pointer[Search]:
    search = cython.cast(cython.pointer(Search), work.take(cython.sizeof(Search)))
    search.graph = graph
    search.closed = closed
    search.hashes = work.longs(graph.size)
    search.leader = work.ints(graph.size + graph.halo)
    search.marks = work.ints(graph.size + graph.halo)
    search.marked = NONE
    search.merged = 0
    return search


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _table_size(least: cython.longlong) -> cython.longlong:
    size: cython.longlong = 8
    while size < least:
        size *= 2
    return size


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _key(vertex: Vertex) -> Seed:
    """Not linear in the vertex, as plain sums of numbers collide all over a grid."""
    bits: Seed = (cython.cast(Seed, vertex) + 1) * cython.cast(Seed, 0x1E3779B97F4A7C15)
    return bits ^ (bits >> 32)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _visit(search: cython.pointer[Search], vertex: Vertex) -> cython.longlong:
    """Start the vertex as its own leader, and return the hash of its neighbourhood."""
    search.leader[vertex] = vertex
    search.hashes[vertex] = _neighborhood_hash(search.graph, vertex, search.closed)
    return search.hashes[vertex]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _neighborhood_hash(graph: GraphView, vertex: Vertex, closed: cython.bint) -> cython.longlong:
    total: Seed = _key(vertex) if closed else 0
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        total += _key(graph.neighbors[edge])
    return scramble(total) >> 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _repeats_row(graph: GraphView, vertex: Vertex) -> cython.bint:
    """Whether the row is the previous one's, but for the entry where each names the other.

    The unknowns of one node are usually numbered in a run, and have their entries in one order.
    """
    length = graph.offsets[vertex + 1] - graph.offsets[vertex]
    if length != graph.offsets[vertex] - graph.offsets[vertex - 1]:
        return False
    own = graph.neighbors + graph.offsets[vertex]
    previous = own - length
    same: Edge = 0
    while same + 8 < length and memcmp(own + same, previous + same, 8 * cython.sizeof(Vertex)) == 0:
        same += 8
    while same < length and own[same] == previous[same]:
        same += 1
    if same == length or own[same] != vertex - 1 or previous[same] != vertex:
        return False
    return memcmp(own + same + 1, previous + same + 1, (length - same - 1) * cython.sizeof(Vertex)) == 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _join_a_neighbor(search: cython.pointer[Search], vertex: Vertex) -> cython.void:
    if search.marked != NONE and _join(search, vertex, search.marked):
        return
    if _join(search, vertex, search.leader[vertex - 1]):
        return
    graph = search.graph
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        neighbor = graph.neighbors[edge]
        if neighbor < vertex and search.hashes[neighbor] == search.hashes[vertex]:
            if _join(search, vertex, search.leader[neighbor]):
                return


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _join(search: cython.pointer[Search], vertex: Vertex, leader: Vertex) -> cython.bint:
    """Put the vertex in the leader's group if their neighbourhoods are equal."""
    offsets, neighbors, marks = search.graph.offsets, search.graph.neighbors, search.marks
    if search.hashes[vertex] != search.hashes[leader]:
        return False
    if offsets[vertex + 1] - offsets[vertex] != offsets[leader + 1] - offsets[leader]:
        return False
    if search.marked == NONE:
        memset(marks, NONE, (search.graph.size + search.graph.halo) * cython.sizeof(Vertex))
    if search.marked != leader:
        search.marked = leader
        for edge in range(offsets[leader], offsets[leader + 1]):
            marks[neighbors[edge]] = leader
        if search.closed:
            marks[leader] = leader
    differences: Vertex = marks[vertex] ^ leader if search.closed else 0
    for edge in range(offsets[vertex], offsets[vertex + 1]):
        differences |= marks[neighbors[edge]] ^ leader
    if differences:
        return False
    search.leader[vertex] = leader
    search.merged += 1
    return True


def _merge(work: Workspace, search: cython.pointer[Search], record: Record) -> GraphView:
    if search.merged == 0:
        return search.graph
    record.follower = work.filled(record.size, NONE)
    for vertex in range(record.size - 1, -1, -1):
        leader = search.leader[vertex]
        if leader != vertex:
            record.follower[vertex] = record.follower[leader]
            record.follower[leader] = vertex
    return contract(work, search.graph, record, search.leader, True)
