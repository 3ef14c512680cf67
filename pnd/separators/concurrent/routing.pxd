from pnd.graph.containers.heap cimport Heap
from pnd.graph.containers.types cimport Doubles, GraphView, Ints, Longs, Vertex
from pnd.graph.containers.workspace cimport Workspace


# A flow on a connected graph, its dual lengths, and the latest tree of shortest paths.
cdef struct RoutingData:
    GraphView graph
    Longs load  # the flow that starts at, ends at or passes through each vertex
    Doubles length  # of each vertex
    Doubles distance  # from the root, both ends included
    Ints order  # the vertices, nearest first
    Ints parent  # the root is its own
    Ints carried  # the weight of each vertex's subtree
    Heap heap

ctypedef RoutingData* Routing

cdef Routing concurrent_flow(Workspace work, GraphView graph, int rounds, double step) except NULL nogil
cdef void shortest_paths(Routing routing, Vertex root) noexcept nogil
