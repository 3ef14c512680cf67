"""Cutting one side out of a graph. One sweep finds its components, renumbers it and copies its rows."""

import cython
from cython.cimports.pnd.graph.pieces import Piece, PieceData
from cython.cimports.pnd.graph.prefetch import prefetch, prefetch_ahead
from cython.cimports.pnd.graph.types import Bytes, Edge, GraphView, Ints, Vertex
from cython.cimports.pnd.graph.view import new_graph
from cython.cimports.pnd.graph.workspace import Workspace

BOUNDARY = cython.declare(cython.int, 2)
UNSEEN = cython.declare(cython.int, -1)
OUTSIDE = cython.declare(cython.int, -2)


def cut_piece(work: Workspace, graph: GraphView, side: Bytes, wanted: cython.int, first: Vertex) -> Piece:
    """The subgraph on side `wanted`. Its halo is its neighbours on side 2 and in the graph's halo.

    The numbering starts from the vertex `first`, unless that is -1.
    """
    size: Vertex = 0
    outer: Vertex = graph.halo
    entries: Edge = graph.offsets[graph.size + graph.halo] - graph.offsets[graph.size]
    for vertex in range(graph.size):
        inside: cython.int = side[vertex] == wanted
        beside: cython.int = side[vertex] == BOUNDARY
        size += inside
        outer += beside
        entries += (graph.offsets[vertex + 1] - graph.offsets[vertex]) * (inside | beside)
    piece = cython.cast(Piece, work.take(cython.sizeof(PieceData)))
    # The copying loops write one entry ahead instead of branching.
    piece.graph = new_graph(work, size, outer, entries + 1)
    piece.labels = work.ints(size + 1)
    piece.ends = work.ints(size + 1)
    top = work.top
    number = work.ints(graph.size)
    for vertex in range(graph.size):
        number[vertex] = UNSEEN if side[vertex] == wanted else OUTSIDE
    _copy_interior(work, graph, piece, number, first)
    _copy_halo(graph, piece.graph, number, side)
    work.release(top)
    return piece


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _copy_interior(work: Workspace, graph: GraphView, piece: Piece, number: Ints, first: Vertex) -> cython.int:
    """Each search starts from the last vertex left, which is a remote one if `graph` is numbered breadth-first."""
    part = piece.graph
    offsets, neighbors, labels, copied = graph.offsets, graph.neighbors, piece.labels, part.neighbors
    found: Vertex = 0
    entry: Edge = 0
    root: Vertex = graph.size - 1
    piece.components = 0
    scattered: cython.bint = (
        part.size == graph.size > 200_000
    )  # a whole matrix, in a numbering that may have no locality
    for current in range(part.size):
        if current & 0xFFFF == 0:
            work.poll()
        if current == found:
            while number[root] != UNSEEN:
                root -= 1
            labels[found] = first if found == 0 and first >= 0 else root
            number[labels[found]] = found
            piece.ends[piece.components] = found
            piece.components += 1
            found += 1
        prefetch_ahead(graph, labels, current, found)
        if scattered and current + 4 < found:
            for edge in range(offsets[labels[current + 4]], offsets[labels[current + 4] + 1]):
                prefetch(number + neighbors[edge])
        vertex = labels[current]
        for edge in range(offsets[vertex], offsets[vertex + 1]):
            neighbor = neighbors[edge]
            known = number[neighbor]
            if known == UNSEEN:
                known = number[neighbor] = found
                labels[found] = neighbor
                found += 1
            copied[entry] = known
            entry += known >= 0
        part.offsets[current + 1] = entry
        part.weights[current] = graph.weights[vertex]
        part.total += graph.weights[vertex]
    piece.ends[piece.components] = part.size
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _copy_halo(graph: GraphView, part: GraphView, number: Ints, side: Bytes) -> cython.void:
    row: Vertex = part.size
    entry: Edge = part.offsets[row]
    for vertex in range(graph.size + graph.halo):
        if vertex < graph.size and side[vertex] != BOUNDARY:
            continue
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            known = number[graph.neighbors[edge]]
            part.neighbors[entry] = known
            entry += known >= 0
        if entry > part.offsets[row]:
            part.weights[row] = graph.weights[vertex]
            row += 1
            part.offsets[row] = entry
    part.halo = row - part.size
