"""The quotient of a graph by groups of vertices, for every rule that merges them."""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Ints, Vertex, Weight
from cython.cimports.pnd.graph.containers.view import new_graph
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.record import NONE, Record


def contract(work: Workspace, graph: GraphView, record: Record, leader: Ints, alike: cython.bint) -> GraphView:
    """Merge each group into one vertex with the group's weight.

    `leader` gives the first member of each interior vertex's group, and `record.follower` links the members.
    It has room for the halo, and on return holds each vertex's number in the quotient.
    If the members of every group are `alike` in their outside neighbours, only the first one's row is read.
    """
    entries = _number_groups(work, graph, record, leader, alike)
    quotient = new_graph(work, record.kept, graph.halo, entries + 1)
    quotient.total = graph.total
    top = work.top
    if alike:
        _copy_leaders(work, graph, record, leader, quotient)
    else:
        _unite_rows(work, graph, record, leader, quotient)
    work.release(top)
    return quotient


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _copy_leaders(work: Workspace, graph: GraphView, record: Record, number: Ints, quotient: GraphView) -> cython.int:
    """A row that lists one member of a group lists all, so the subgraph of the first members is the quotient."""
    kept = work.filled(graph.size + graph.halo, NONE)
    memset(quotient.weights, 0, (record.kept + graph.halo) * cython.sizeof(Weight))
    for vertex in range(graph.size + graph.halo):
        quotient.weights[number[vertex]] += graph.weights[vertex]
    for group in range(record.kept + graph.halo):
        kept[_first_member(graph, record, group)] = group
    target, neighbors = quotient.neighbors, graph.neighbors
    count: Edge = 0
    for group in range(record.kept + graph.halo):
        if group & 1023 == 0:
            work.poll()
        first = _first_member(graph, record, group)
        for edge in range(graph.offsets[first], graph.offsets[first + 1]):
            neighbor = target[count] = kept[neighbors[edge]]
            count += neighbor != NONE
        quotient.offsets[group + 1] = count
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _first_member(graph: GraphView, record: Record, group: Vertex) -> Vertex:
    return record.first[group] if group < record.kept else group - record.kept + graph.size


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _unite_rows(work: Workspace, graph: GraphView, record: Record, number: Ints, quotient: GraphView) -> cython.int:
    listed_by = work.filled(record.kept + graph.halo, NONE)
    target = quotient.neighbors
    count: Edge = 0
    for group in range(record.kept + graph.halo):
        if group & 1023 == 0:
            work.poll()
        listed_by[group] = group
        member = _first_member(graph, record, group)
        weight: Weight = 0
        while member != NONE:
            weight += graph.weights[member]
            for edge in range(graph.offsets[member], graph.offsets[member + 1]):
                neighbor = number[graph.neighbors[edge]]
                target[count] = neighbor
                count += listed_by[neighbor] != group
                listed_by[neighbor] = group
            member = record.follower[member] if member < graph.size else NONE
        quotient.weights[group] = weight
        quotient.offsets[group + 1] = count
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _number_groups(work: Workspace, graph: GraphView, record: Record, leader: Ints, alike: cython.bint) -> Edge:
    """Number the groups in the order of their leaders, and return how many entries the contraction will read."""
    entries: Edge = graph.offsets[graph.size + graph.halo]
    record.first = work.ints(graph.size)
    for vertex in range(graph.size):
        if leader[vertex] == vertex:
            record.first[record.kept] = vertex
            record.kept += 1
        elif alike:
            entries -= graph.offsets[vertex + 1] - graph.offsets[vertex]
    for group in range(record.kept):
        member = record.first[group]
        while member != NONE:
            leader[member] = group
            member = record.follower[member]
    for index in range(graph.halo):
        leader[graph.size + index] = record.kept + index
    return entries
