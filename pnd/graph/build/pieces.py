"""Cutting one side out of a graph. One sweep finds its components, renumbers it and copies its rows."""

import cython
from cython.cimports.libc.string import memchr
from cython.cimports.pnd.graph.build.pieces import IN_ORDER, Piece, PieceData, PieceExtent
from cython.cimports.pnd.graph.build.rows import Copying, copy_rows, room_to_copy
from cython.cimports.pnd.graph.containers.prefetch import prefetch_search
from cython.cimports.pnd.graph.containers.types import Bytes, Edge, GraphView, Ints, Vertex, Weight
from cython.cimports.pnd.graph.containers.view import new_graph
from cython.cimports.pnd.graph.containers.workspace import Workspace

from pnd.graph.build.rows import DROPPED

BOUNDARY = cython.declare(cython.int, 2)
UNSEEN = cython.declare(cython.int, -1)
OUTSIDE = cython.declare(cython.int, DROPPED)


def cut_piece(work: Workspace, graph: GraphView, side: Bytes, wanted: cython.int, first: Vertex) -> Piece:
    """The subgraph on side `wanted`. Its halo is its neighbours on side 2 and in the graph's halo.

    The numbering starts from the vertex `first`, unless that is -1, or `IN_ORDER`.
    """
    extent = piece_extent(graph, side, wanted)
    piece = cython.cast(Piece, work.take(cython.sizeof(PieceData)))
    piece.graph = new_graph(work, extent.size, extent.halo, extent.entries)
    piece.labels = work.ints(extent.size + 1)
    piece.ends = work.ints(extent.size + 1)
    fill_piece(work, graph, side, wanted, first, piece)
    return piece


def piece_extent(graph: GraphView, side: Bytes, wanted: cython.int) -> PieceExtent:
    size: Vertex = 0
    outer: Vertex = graph.halo
    entries: Edge = graph.offsets[graph.size + graph.halo] - graph.offsets[graph.size]
    for vertex in range(graph.size):
        inside: cython.int = side[vertex] == wanted
        beside: cython.int = side[vertex] == BOUNDARY
        size += inside
        outer += beside
        entries += (graph.offsets[vertex + 1] - graph.offsets[vertex]) * (inside | beside)
    # The copying loops write one entry ahead instead of branching.
    return PieceExtent(size=size, halo=outer, entries=entries + 1)


def fill_piece(
    work: Workspace, graph: GraphView, side: Bytes, wanted: cython.int, first: Vertex, piece: Piece
) -> cython.int:
    """As `cut_piece`, into a piece that has its size, and room for its `PieceExtent`."""
    top = work.top
    number = work.ints(graph.size)
    for vertex in range(graph.size):
        number[vertex] = UNSEEN if side[vertex] == wanted else OUTSIDE
    if first == IN_ORDER:
        _copy_in_order(graph, piece, number)
    else:
        _copy_interior(work, graph, piece, number, first)
    _copy_weights(graph, piece.graph, piece.labels)
    _copy_halo(graph, piece.graph, number, side)
    work.release(top)
    return 0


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
        prefetch_search(graph, labels, current, found, number)
        vertex = labels[current]
        for edge in range(offsets[vertex], offsets[vertex + 1]):
            neighbor = neighbors[edge]
            known = number[neighbor]
            # Without a branch, which the processor could not predict.
            is_new: cython.int = known == UNSEEN
            copied[entry] = number[neighbor] = found if is_new else known
            labels[found] = neighbor
            found += is_new
            entry += known >= UNSEEN
        part.offsets[current + 1] = entry
    piece.ends[piece.components] = part.size
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _copy_in_order(graph: GraphView, piece: Piece, number: Ints) -> cython.int:
    part, labels, own, found = piece.graph, piece.labels, cython.declare(Copying), cython.cast(Vertex, 0)
    for vertex in range(graph.size):
        is_inside: cython.int = number[vertex] == UNSEEN
        number[vertex] += (found - UNSEEN) & -is_inside
        labels[found], found = vertex, found + is_inside
    own.offsets, own.entries, own.vertices, own.names = graph.offsets, graph.neighbors, labels, number
    own.copied, own.ends = part.neighbors, part.offsets + 1
    room_to_copy(cython.address(own), part.size, graph.offsets[graph.size] // 2)
    copy_rows(cython.address(own), part.size)
    piece.components = part.size > 0
    piece.ends[0], piece.ends[piece.components] = 0, part.size
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _copy_weights(graph: GraphView, part: GraphView, labels: Ints) -> cython.void:
    total: Weight = 0
    for vertex in range(part.size):
        weight = part.weights[vertex] = graph.weights[labels[vertex]] if graph.total > graph.size else 1
        total += weight
    part.total = total


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _copy_halo(graph: GraphView, part: GraphView, number: Ints, side: Bytes) -> cython.void:
    row: Vertex = part.size
    entry: Edge = part.offsets[row]
    vertex = _next_outside(graph, side, 0)
    while vertex < graph.size + graph.halo:
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            known = number[graph.neighbors[edge]]
            part.neighbors[entry] = known
            entry += known >= 0
        if entry > part.offsets[row]:
            part.weights[row] = graph.weights[vertex]
            row += 1
            part.offsets[row] = entry
        vertex = _next_outside(graph, side, vertex + 1)
    part.halo = row - part.size


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _next_outside(graph: GraphView, side: Bytes, start: Vertex) -> Vertex:
    """The first vertex from `start` on that is on the boundary or in the halo."""
    if start >= graph.size:
        return start
    found = cython.cast(Bytes, memchr(side + start, BOUNDARY, graph.size - start))
    return graph.size if found == cython.NULL else found - side
