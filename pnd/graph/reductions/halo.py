"""Rules count the halo among a vertex's neighbours, so they work on graphs whose interior rows list it too."""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Vertex, Weight
from cython.cimports.pnd.graph.containers.view import new_graph
from cython.cimports.pnd.graph.containers.workspace import Workspace


def list_halo(work: Workspace, graph: GraphView) -> GraphView:
    """The graph with every edge in both of its rows: a copy, unless there is no halo."""
    if graph.halo == 0:
        return graph
    rows = graph.size + graph.halo
    listed = new_graph(work, graph.size, graph.halo, 2 * graph.offsets[rows] - graph.offsets[graph.size])
    listed.total = graph.total
    memcpy(listed.weights, graph.weights, rows * cython.sizeof(Weight))
    top = work.top
    missing = work.filled(rows, 0)
    for edge in range(graph.offsets[graph.size], graph.offsets[rows]):
        missing[graph.neighbors[edge]] += 1
    for vertex in range(rows):
        start = graph.offsets[vertex]
        length = graph.offsets[vertex + 1] - start
        memcpy(listed.neighbors + listed.offsets[vertex], graph.neighbors + start, length * cython.sizeof(Vertex))
        listed.offsets[vertex + 1] = listed.offsets[vertex] + length + missing[vertex]
    for vertex in range(graph.size, rows):
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            neighbor = graph.neighbors[edge]
            listed.neighbors[listed.offsets[neighbor + 1] - missing[neighbor]] = vertex
            missing[neighbor] -= 1
    work.release(top)
    return listed


def unlist_halo(graph: GraphView) -> cython.void:
    """Drop the halo from the interior rows, in place."""
    if graph.halo == 0:
        return
    count: Edge = 0
    start: Edge = 0
    for vertex in range(graph.size + graph.halo):
        stop = graph.offsets[vertex + 1]
        for edge in range(start, stop):
            neighbor = graph.neighbors[edge]
            graph.neighbors[count] = neighbor
            count += neighbor < graph.size
        graph.offsets[vertex + 1] = count
        start = stop
