"""Cliques of every filled graph, from the degeneracy of minors (Bodlaender, Koster and Wolle's contraction bound)."""

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.heap import Heap, heap_pop, heap_set, new_heap
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Ints, Longs, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.bounds.pieces import Pieces

# A component is given up, with what is proved so far, after its rows have been scanned this many times.
MOST_SCANS = cython.declare(cython.longlong, 100)


def minor_cliques(pieces: Pieces, cancel: bytearray | None = None) -> NDArray[np.int32]:
    """For each piece, the size of a clique that its filled graph holds under any order.

    A filled graph is chordal. Contracting an edge keeps it so, and makes its largest clique no larger. A chordal graph
    has a vertex whose neighbours are a clique. So a minor of least degree k proves a clique of k + 1.
    """
    work: Workspace = Workspace(0, cancel)
    count: Vertex = len(pieces.ends) - 1
    cliques = np.empty(count, np.int32)
    ends, sizes = int_data(pieces.ends), int_data(cliques)
    minor: _Minor = _Minor()
    view = view_of(work, pieces.graph)
    with cython.nogil:
        minor.load(work, view)
        for piece in range(count):
            sizes[piece] = minor.degeneracy(work, ends[piece], ends[piece + 1]) + 1
    return cliques


@cython.final
@cython.cclass
class _Minor:
    """A graph under contraction. A vertex's row is those of all its members, and is tidied only when it is needed."""

    graph: GraphView
    neighbors: Ints  # a member's part of the row is graph.offsets[member]:row_ends[member]
    row_ends: Longs
    following: Ints  # the members that still have entries, as a ring
    merged_into: Ints
    around: Ints  # the distinct neighbours of the vertex that was tidied last
    listed: Ints
    heap: Heap  # no key is above its vertex's degree
    budget: cython.longlong

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def load(self, work: Workspace, graph: GraphView) -> cython.int:
        size = graph.size
        self.graph, self.heap = graph, new_heap(work, size)
        self.neighbors, self.row_ends = work.ints(graph.offsets[size]), work.longs(size)
        self.following, self.merged_into = work.ints(size), work.ints(size)
        self.around, self.listed = work.ints(size), work.filled(size, 0)
        for vertex in range(size):
            self.following[vertex] = self.merged_into[vertex] = vertex
            self.row_ends[vertex] = graph.offsets[vertex + 1]
        for edge in range(graph.offsets[size]):
            self.neighbors[edge] = graph.neighbors[edge]
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def degeneracy(self, work: Workspace, start: Vertex, end: Vertex) -> Vertex:
        """The largest least degree met while a component's vertex of least degree is contracted again and again."""
        offsets, heap = self.graph.offsets, self.heap
        self.budget = MOST_SCANS * (offsets[end] - offsets[start])
        for vertex in range(start, end):
            heap_set(heap, vertex, offsets[vertex + 1] - offsets[vertex])
        proved: Vertex = 0
        while heap.count > proved + 1 and self.budget > 0:
            work.poll()
            least: Vertex = heap.entries[0].key
            vertex = heap.entries[0].item
            proved = max(proved, least)
            degree = self._tidy(vertex)
            if degree > proved:
                heap_set(heap, vertex, degree)
            else:
                self._contract(heap_pop(heap), degree)
        # The other components never name these vertices, so their slots may stay as they are.
        heap.count = 0
        return proved

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _tidy(self, vertex: Vertex) -> Vertex:
        """Drop the loops and repeats from a vertex's row, list the rest in `around`, and return its degree."""
        degree: Vertex = 0
        previous: Vertex = vertex
        self.listed[vertex] = True
        while True:
            member = self.following[previous]
            degree = self._tidy_part(member, degree)
            if member == vertex:
                break
            if self.row_ends[member] == self.graph.offsets[member]:
                self.following[previous] = self.following[member]
            else:
                previous = member
        self.listed[vertex] = False
        for index in range(degree):
            self.listed[self.around[index]] = False
        return degree

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _tidy_part(self, member: Vertex, degree: Vertex) -> Vertex:
        merged_into = self.merged_into
        kept: Edge = self.graph.offsets[member]
        self.budget -= self.row_ends[member] - kept
        for edge in range(self.graph.offsets[member], self.row_ends[member]):
            neighbor = self.neighbors[edge]
            while merged_into[neighbor] != neighbor:
                merged_into[neighbor] = merged_into[merged_into[neighbor]]
                neighbor = merged_into[neighbor]
            if not self.listed[neighbor]:
                self.listed[neighbor] = True
                self.neighbors[kept] = self.around[degree] = neighbor
                kept += 1
                degree += 1
        self.row_ends[member] = kept
        return degree

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _contract(self, vertex: Vertex, degree: Vertex) -> cython.void:
        """Merge the vertex just tidied into its neighbour of lowest key. Each neighbour loses at most one edge."""
        heap = self.heap
        partner: Vertex = -1
        lowest: cython.longlong = self.graph.size
        for index in range(degree):
            neighbor = self.around[index]
            key = heap.entries[heap.slot[neighbor]].key
            heap_set(heap, neighbor, key - 1)
            if key < lowest:
                partner, lowest = neighbor, key
        self.merged_into[vertex] = partner
        self.following[vertex], self.following[partner] = self.following[partner], self.following[vertex]
