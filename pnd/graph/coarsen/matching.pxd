from pnd.graph.containers.types cimport GraphView, Ints, Weight
from pnd.graph.containers.workspace cimport Workspace


cdef struct ClustersData:
    int count
    Ints cluster  # of each vertex, or -1
    Ints weight

ctypedef ClustersData* Clusters


# The places in a vertex's row of the neighbours that are in no cluster yet, and light enough to join its own.
cdef struct FreeEdges:
    Ints places
    int count


# One graph of a multilevel hierarchy.
cdef struct LevelData:
    GraphView graph
    Ints edge_weights  # NULL when they are all 1
    LevelData* finer
    Ints cluster  # for each vertex of the finer graph, the vertex of this one that holds it

ctypedef LevelData* Level

cdef Level finest_level(Workspace work, GraphView graph) except NULL nogil
cdef Level coarsen(Workspace work, Level level, int size, int group, Weight heaviest) except NULL nogil
