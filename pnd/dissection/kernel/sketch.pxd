from libc.math cimport sqrt

from pnd.dissection.kernel.context cimport ObjectiveData
from pnd.dissection.kernel.multisector cimport MeasuredTree
from pnd.graph.build.pieces cimport IN_ORDER, Piece
from pnd.graph.containers.types cimport Bytes, GraphView, Ints, Vertex, Weight
from pnd.graph.containers.workspace cimport Workspace
from pnd.leaf.engine cimport Steps
from pnd.separators.partition cimport Partition


cdef enum:
    UNCOUNTED = -1


# Nodes are numbered in pre-order, from the root's 0. So a subtree is a range, and the first child is the next node.
cdef struct SketchNode:
    int count  # of the nodes in its subtree: 1 for a domain
    bint is_leaf  # a domain in which a separator has been sought in vain
    Weight height  # of its subtree, in the order that it came from
    float cost  # of its own vertices there, or negative if they had no order yet
    Weight boundary  # as the annealing above has left it; at first UNCOUNTED at the root
    float effort  # of the annealing that starts at this node, in adjacency entries to scan,
    float heat  # and its first heat


# While a sketch is made. A node's parent has a lower number, and siblings come in pairs.
cdef struct Forking:
    int count
    Ints parents
    double* held  # the shares of the graph that its ancestors have, added up


# One array, which travels as such: each vertex's node, and then the nodes.
ctypedef Ints Sketch


cdef inline SketchNode* nodes_of(Sketch sketch, Vertex size) noexcept nogil:
    return <SketchNode*>(sketch + size)


cdef inline long long length_of(Sketch sketch, Vertex size) noexcept nogil:
    return size + nodes_of(sketch, size).count * (sizeof(SketchNode) // sizeof(int))


cdef inline int root_of_side(Sketch sketch, Vertex size, int side) noexcept nogil:
    return 1 + side * nodes_of(sketch, size)[1].count


cdef inline Vertex numbering_of_side(Sketch sketch, Vertex size, int side) noexcept nogil:
    """For `cut_piece`. Only a search for a separator needs a breadth-first one. The sketch may be NULL."""
    return IN_ORDER if sketch and nodes_of(sketch, size)[root_of_side(sketch, size, side)].count > 1 else -1


cdef inline Vertex expected_height(Vertex size) noexcept nogil:
    """Of a domain that is yet to be ordered. This is about right for a few hundred vertices of a mesh."""
    return <Vertex>(4 * sqrt(size))


cdef void sketch_domain(GraphView graph, bint is_leaf, Steps steps) noexcept nogil
cdef void sketch_separator(GraphView graph, Bytes side, int depth, Steps steps) noexcept nogil
cdef Sketch new_sketch(Workspace work, Vertex size, int count) except NULL nogil
cdef Sketch sketch_of(Workspace work, MeasuredTree order, ObjectiveData objective, double share) except NULL nogil
cdef Sketch sketch_of_side(Workspace work, Sketch sketch, Vertex size, Piece part, int side) except NULL nogil
cdef void read_division(GraphView graph, Sketch sketch, Partition partition) noexcept nogil
