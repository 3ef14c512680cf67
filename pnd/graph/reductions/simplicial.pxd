from pnd.graph.reductions.elimination cimport Elimination
from pnd.graph.reductions.record cimport Record
from pnd.graph.containers.types cimport Bytes, GraphView, Ints, Vertex
from pnd.graph.containers.workspace cimport Workspace


cdef enum:
    THOROUGH = 64  # the testing budget, in passes over the edges, of the rules that exhaust the simplicial vertices


# Vertices waiting for a test, in one queue for each bit length of the degree.
cdef struct Waiting:
    Vertex[32] head
    Vertex[32] tail
    int lowest  # no queue below it holds a vertex
    Ints behind
    Bytes queued


cdef GraphView remove_simplicial(Workspace work, GraphView graph, Record record) except NULL nogil
cdef Waiting* new_waiting(Workspace work, Vertex size) except NULL nogil
cdef int exhaust_simplicial(Workspace work, Elimination state, Waiting* waiting) except -1 nogil
cdef int is_simplicial(Workspace work, Elimination state, Vertex vertex) except -1 nogil
cdef bint may_be_simplicial(GraphView graph, Vertex vertex, bint alone) noexcept nogil
