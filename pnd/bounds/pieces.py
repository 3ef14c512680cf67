"""The subgraphs that lower bounds are proved on: connected pieces at every scale, and a long path."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.build.pieces import cut_piece
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import graph_of, int_array, int_data, new_graph, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph


class Pieces(NamedTuple):
    """A graph whose component i is the vertices ends[i]:ends[i + 1], numbered breadth-first."""

    graph: Graph
    ends: NDArray[np.int32]


def components_of(graph: Graph, cancel: bytearray | None = None) -> Pieces:
    """The interior's components, with unit weights."""
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    view.halo, view.weights = 0, work.filled(view.size, 1)
    return _components(work, view)


def halved(pieces: Pieces, cancel: bytearray | None = None) -> Pieces:
    """The components that remain without the edges between each piece's first and second half."""
    work: Workspace = Workspace(0, cancel)
    view, ends = view_of(work, pieces.graph), int_data(pieces.ends)
    with cython.nogil:
        halves = _without_crossing_edges(work, view, ends)
    return _components(work, halves)


def piece_of(pieces: Pieces, index: int) -> Graph:
    graph, start, end = pieces.graph, pieces.ends[index], pieces.ends[index + 1]
    offsets = graph.offsets[start : end + 1]
    return Graph(
        offsets - offsets[0], graph.neighbors[offsets[0] : offsets[end - start]] - start, graph.weights[start:end]
    )


def long_path(graph: Graph, cancel: bytearray | None = None) -> int:
    """The number of vertices on some simple path: the deepest that a depth-first search's stack gets."""
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    with cython.nogil:
        deepest = _deepest_stack(work, view)
    return deepest


@cython.cfunc
def _components(work: Workspace, graph: GraphView) -> Pieces:
    with cython.nogil:
        piece = cut_piece(work, graph, work.flags(graph.size), 0, -1)
    return Pieces(graph_of(piece.graph), int_array(piece.ends, piece.components + 1))


@cython.cfunc
@cython.nogil
def _without_crossing_edges(work: Workspace, graph: GraphView, ends: Ints) -> GraphView:
    halves = new_graph(work, graph.size, 0, graph.offsets[graph.size] + 1)
    halves.weights, halves.total = graph.weights, graph.total
    entry: Edge = 0
    for vertex in range(graph.size):
        if vertex == ends[1]:
            ends += 1
        middle: Vertex = ends[0] + (ends[1] - ends[0]) // 2
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            halves.neighbors[entry] = graph.neighbors[edge]
            entry += (graph.neighbors[edge] < middle) == (vertex < middle)
        halves.offsets[vertex + 1] = entry
    return halves


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _deepest_stack(work: Workspace, graph: GraphView) -> Vertex:
    seen, stack, scanned = work.flags(graph.size), work.ints(graph.size), work.filled(graph.size, 0)
    deepest: Vertex = 0
    for root in range(graph.size):
        depth: Vertex = 1 - seen[root]
        seen[root], stack[0] = 1, root
        while depth > 0:
            work.poll()
            deepest = max(deepest, depth)
            vertex = stack[depth - 1]
            edge: Edge = graph.offsets[vertex] + scanned[vertex]
            if edge == graph.offsets[vertex + 1]:
                depth -= 1
                continue
            scanned[vertex] += 1
            neighbor = graph.neighbors[edge]
            if not seen[neighbor]:
                seen[neighbor], stack[depth] = 1, neighbor
                depth += 1
    return deepest
