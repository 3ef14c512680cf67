from pnd.graph.reductions.record cimport Record
from pnd.graph.containers.types cimport Edge, GraphView, Ints, Longs, Vertex
from pnd.graph.containers.workspace cimport Workspace


cdef enum:
    GONE = -1  # the degree of an eliminated vertex
    SHORT_ROW = 48  # a row up to this long is searched and edited directly


# A long row keeps its eliminated neighbours until `tidy_row`, so `length` may exceed `degree`.
cdef struct Row:
    Ints entries
    Vertex length
    Vertex room
    Vertex degree
    Vertex clique  # the neighbour eliminated last, or NONE: vertices that agree on one are adjacent
    Vertex mark  # for the caller; NONE at first, and on elimination
    unsigned char touched
    unsigned char indexed  # whether the row's edges are in the table


cdef struct EliminationData:
    GraphView graph
    Record record
    Row* rows
    Ints touched  # the interior vertices whose `touched` is set: all at first, then neighbours of pivots
    Vertex touched_count
    Longs table  # open addressing; 0 is a free slot
    Edge table_size
    Edge table_count
    Edge budget  # the row entries that tests for simplicial vertices may still read
    bint watch_fill  # also touch the common neighbours of a fill edge's ends, which it may have made simplicial

ctypedef EliminationData* Elimination


cdef Elimination start_elimination(Workspace work, GraphView graph, Record record, int effort) except NULL nogil
cdef Row* tidy_row(Elimination state, Vertex vertex) noexcept nogil
cdef int adjacent(Workspace work, Elimination state, Vertex one, Vertex other) except -1 nogil
cdef int eliminate(Workspace work, Elimination state, Vertex pivot, bint simplicial) except -1 nogil
cdef Vertex take_touched(Elimination state, Ints vertices) noexcept nogil
cdef GraphView remaining_graph(Workspace work, Elimination state) except NULL nogil
