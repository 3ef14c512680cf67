from pnd.graph.containers.types cimport Bytes, Ints, Longs
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.refine.band cimport Band


cdef enum:
    NO_ARC = -1
    FAR = 0x3FFFFFFF  # the label of a node with no way to the sink


# An edge that carries flow, from its tail's exit to its head's entry. A vertex has few, however many edges it has.
cdef struct Arc:
    int tail
    int head
    int flow
    int next_in  # of the same head, or else of the free ones
    int next_out  # of the same tail


cdef struct NetworkData:
    Band band
    Ints through  # the flow through each vertex
    Ints drain  # what each vertex's exit may still pass to the sink, as its black toll
    Arc* arcs
    int arc_count  # of those that were ever in use
    int first_free
    Ints first_in
    Ints first_out  # up to date only while the labels are made exact
    Longs excess
    Ints label  # a lower bound on each node's distance to the sink
    Ints active  # the nodes with excess, as a ring buffer
    int head
    int waiting
    Ints search
    long long relabelled  # entries scanned for relabelling since the labels were exact

ctypedef NetworkData* Network


cdef int minimum_cut(Workspace work, Band band, long long lead, Bytes sides) except -1 nogil
