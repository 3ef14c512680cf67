from pnd.graph.containers.types cimport Bytes, Ints, Longs
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.refine.band cimport Band


cdef struct NetworkData:
    Band band
    Ints through  # the flow through each vertex
    Ints drain  # what each vertex's exit may still pass to the sink, as its black toll
    Ints sent  # for each entry, the flow to that neighbour,
    Ints received  # and the flow from it
    Longs excess
    Ints label  # a lower bound on each node's distance to the sink
    Ints active  # the nodes with excess, as a ring buffer
    int head
    int waiting
    Ints search
    long long relabelled  # entries scanned for relabelling since the labels were exact

ctypedef NetworkData* Network


cdef int minimum_cut(Workspace work, Band band, long long lead, Bytes sides) except -1 nogil
