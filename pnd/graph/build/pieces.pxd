from pnd.graph.containers.types cimport Bytes, Edge, GraphView, Ints, Vertex
from pnd.graph.containers.workspace cimport Workspace


# In place of a first vertex: the piece keeps the graph's order and counts as one component, in a third of the time.
cdef enum:
    IN_ORDER = -2


# A subgraph numbered breadth-first, so that neighbours lie close in memory and each component is a range.
cdef struct PieceData:
    GraphView graph
    Ints labels  # each interior vertex's number in the graph it was cut from
    int components
    Ints ends  # component i is ends[i]:ends[i + 1]

ctypedef PieceData* Piece

# What a piece needs room for.
cdef struct PieceExtent:
    Vertex size
    Vertex halo
    Edge entries

cdef PieceExtent piece_extent(GraphView graph, Bytes side, int wanted) noexcept nogil
cdef int fill_piece(Workspace work, GraphView graph, Bytes side, int wanted, Vertex first, Piece piece) except -1 nogil
cdef Piece cut_piece(Workspace work, GraphView graph, Bytes side, int wanted, Vertex first) except NULL nogil
