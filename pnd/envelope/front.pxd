from pnd.graph.containers.heap cimport Heap
from pnd.graph.containers.types cimport Bytes, GraphView, Ints, Longs, Vertex
from pnd.graph.containers.workspace cimport Workspace


# Sloan's numbering of the block first:end. Vertices before it are numbered already, and those after it wait.
cdef struct FrontData:
    GraphView graph
    Vertex first
    Vertex end
    Ints growth  # the weight that numbering a vertex would bring into the front: the thesis's incr
    Bytes reached  # whether a vertex is in the front or has been
    Ints eligible  # every eligible vertex, and some that have been numbered since the last refill
    Vertex eligible_count
    Bytes listed  # whether a vertex has been put in `eligible`
    Heap urgent  # the eligible vertices whose key is at most `bar`
    long long bar
    long long margin  # how far above the least key a refill sets the bar
    Vertex refilled_at
    Ints free  # a stack of the vertices whose growth has fallen to 0
    Vertex free_count
    long long weight  # of the front
    Longs guide  # the global term of the priority: a vertex with more should come sooner
    long long growth_factor
    long long guide_factor
    Vertex checkpoint  # a numbering is given up if its cost at this position is above `allowance`
    double allowance
    Ints order

ctypedef FrontData* Front


cdef Front new_front(Workspace work, GraphView graph) except NULL nogil
cdef double number_block(Workspace work, Front front, Vertex start, double limit) except -1 nogil
