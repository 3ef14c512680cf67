"""Contracting chains of low-degree vertices: paths (Ost, section 4.1.4) and fans of triangles (section 4.2.2).

A contracted chain carries its whole weight but is no clique, so the remainder's costs are only estimates.
"""

import cython
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.contraction import contract
from cython.cimports.pnd.graph.reductions.record import NONE, Record


def compress_paths(work: Workspace, graph: GraphView, record: Record) -> GraphView:
    """Contract every maximal path or cycle of vertices with two neighbours."""
    leader = work.filled(graph.size + graph.halo, NONE)
    record.follower = work.filled(graph.size, NONE)
    merged: Vertex = 0
    for vertex in range(graph.size):
        if vertex & 1023 == 0:
            work.poll()
        if leader[vertex] != NONE:
            continue
        if _has_degree(graph, vertex, 2):
            merged += _link_path(graph, record, leader, _end_of_path(graph, vertex))
        else:
            leader[vertex] = vertex
    if merged == 0:
        return graph
    remainder = contract(work, graph, record, leader, False)
    _record_ends(work, graph, record, leader)
    return remainder


def contract_triangles(work: Workspace, graph: GraphView, record: Record) -> GraphView:
    """Contract chains of vertices with three neighbours, one of which, the apex, is common to the whole chain."""
    leader = work.filled(graph.size + graph.halo, NONE)
    record.follower = work.filled(graph.size, NONE)
    merged: Vertex = 0
    for vertex in range(graph.size):
        if vertex & 1023 == 0:
            work.poll()
        if leader[vertex] != NONE:
            continue
        leader[vertex] = vertex
        if _has_degree(graph, vertex, 3):
            for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                if record.follower[vertex] == NONE:
                    merged += _link_fan(graph, record, leader, vertex, graph.neighbors[edge])
    return contract(work, graph, record, leader, False) if merged else graph


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _has_degree(graph: GraphView, vertex: Vertex, degree: Vertex) -> cython.bint:
    """The thesis's arguments count neighbours, and carry over to weights only where these are all equal."""
    if vertex >= graph.size or graph.offsets[vertex + 1] - graph.offsets[vertex] != degree:
        return False
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        if graph.weights[graph.neighbors[edge]] != graph.weights[vertex]:
            return False
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _end_of_path(graph: GraphView, start: Vertex) -> Vertex:
    """One end of the path through `start`, or on a cycle the vertex before it."""
    previous: Vertex = NONE
    vertex = start
    while True:
        row = graph.neighbors + graph.offsets[vertex]
        following = row[1] if row[0] == previous else row[0]
        if following == start or not _has_degree(graph, following, 2):
            return vertex
        previous, vertex = vertex, following


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _link_path(graph: GraphView, record: Record, leader: Ints, first: Vertex) -> Vertex:
    """Make a group of the path that begins at `first`, and count the other members."""
    count: Vertex = -1
    vertex = first
    while vertex != NONE:
        leader[vertex] = first
        count += 1
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            neighbor = graph.neighbors[edge]
            if leader[neighbor] == NONE and _has_degree(graph, neighbor, 2):
                record.follower[vertex] = neighbor
        vertex = record.follower[vertex]
    return count


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _record_ends(work: Workspace, graph: GraphView, record: Record, label: Ints) -> cython.int:
    ends = work.filled(2 * cython.cast(cython.longlong, record.kept), NONE)
    record.ends = ends
    for group in range(record.kept):
        last = record.first[group]
        if record.follower[last] != NONE:
            ends[0] = _outside_neighbor(graph, label, last)
            while record.follower[last] != NONE:
                last = record.follower[last]
            ends[1] = _outside_neighbor(graph, label, last)
        ends += 2
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _outside_neighbor(graph: GraphView, label: Ints, end: Vertex) -> Vertex:
    """The remainder's interior vertex next to the end of a path, if there is one."""
    for edge in range(graph.offsets[end], graph.offsets[end + 1]):
        neighbor = graph.neighbors[edge]
        if neighbor < graph.size and label[neighbor] != label[end]:
            return label[neighbor]
    return NONE


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _link_fan(graph: GraphView, record: Record, leader: Ints, first: Vertex, apex: Vertex) -> Vertex:
    """Grow the group of `first` around the apex, and count the new members."""
    count: Vertex = -1
    vertex = first
    while vertex != NONE:
        leader[vertex] = first
        count += 1
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            neighbor = graph.neighbors[edge]
            if leader[neighbor] == NONE and _has_degree(graph, neighbor, 3):
                row = graph.neighbors + graph.offsets[neighbor]
                if row[0] == apex or row[1] == apex or row[2] == apex:
                    record.follower[vertex] = neighbor
        vertex = record.follower[vertex]
    return count
