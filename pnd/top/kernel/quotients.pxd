from pnd.graph.coarsen.matching cimport Level
from pnd.graph.containers.types cimport Ints, Vertex
from pnd.graph.containers.workspace cimport Workspace


# Some patches of the quotient graph, with their weights in one subgraph.
cdef struct PatchSet:
    Vertex size
    Ints patches
    Ints weights


# Their graph, numbered breadth-first.
cdef struct Induced:
    Level level
    Ints indices  # of its vertices in that set
    int components
    Ints starts  # of those, followed by the last one's end


cdef Level level_of(Workspace work, object quotient) except NULL
cdef Induced* induced(Workspace work, Level quotient, PatchSet some) except NULL nogil
