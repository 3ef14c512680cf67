from pnd.graph.containers.types cimport GraphView, Ints, Weight
from pnd.graph.containers.workspace cimport Workspace


cdef enum:
    MOST_VERTICES = 20


# Vertex sets are bit masks.
cdef struct ShallowData:
    Ints adjacent
    Ints weights
    Ints known  # a lower bound on each connected set's height
    signed char* root  # where that bound is its height, the vertex to put on top; otherwise -1

ctypedef ShallowData* Search

cdef int order_shallowest(Workspace work, GraphView graph, Weight to_beat, Ints order) except -1 nogil
