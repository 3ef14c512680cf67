from pnd.graph.containers.prefetch cimport prefetch
from pnd.graph.containers.types cimport GraphView, Ints, Vertex
from pnd.graph.containers.workspace cimport Workspace


cdef enum:
    NO_PARENT = -1
    POLL_MASK = 0xFFF


# An elimination tree in post-order. A node is a position in that order.
cdef struct TreeData:
    Vertex size
    Ints perm  # each node's vertex
    Ints iperm  # each vertex's node
    Ints parent
    Ints weights  # of the nodes

ctypedef TreeData* Tree


cdef inline void prefetch_rows(GraphView graph, Tree tree, long long node) noexcept nogil:
    """A pass in the tree's order jumps about in the graph. Ask for the rows after `node` before they are needed."""
    if node + 16 < tree.size:
        prefetch(graph.offsets + tree.perm[node + 16])
        prefetch(graph.neighbors + graph.offsets[tree.perm[node + 8]])


cdef inline int find_top(Ints link, int node) noexcept nogil:
    """The node that links to itself at the end of the links from `node`. The path is halved on the way."""
    while link[node] != node:
        link[node] = link[link[node]]
        node = link[node]
    return node


cdef Tree new_tree(Workspace work, Vertex size) except NULL nogil
cdef Tree tree_of(Workspace work, GraphView graph, object perm) except NULL
cdef int build_tree(Workspace work, GraphView graph, Tree tree) except -1 nogil
cdef Ints subtree_sizes(Workspace work, Tree tree) except NULL nogil
