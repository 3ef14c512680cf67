from pnd.graph.reductions.record cimport Record
from pnd.graph.containers.types cimport GraphView, Ints, Longs, Vertex
from pnd.graph.containers.workspace cimport Workspace


cdef struct Search:
    GraphView graph
    bint closed  # whether a vertex belongs to its own neighbourhood
    Longs hashes
    Ints leader
    Ints marks  # `marked` on the neighbourhood of that vertex; untouched until there is one
    Vertex marked
    Vertex merged


cdef GraphView merge_indistinguishable(Workspace work, GraphView graph, Record record) except NULL nogil
cdef GraphView merge_twins(Workspace work, GraphView graph, Record record) except NULL nogil
cdef Search* _new_search(Workspace work, GraphView graph, bint closed) except NULL nogil
cdef GraphView _merge(Workspace work, Search* search, Record record) except NULL nogil
