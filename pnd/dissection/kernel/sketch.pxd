from pnd.graph.build.pieces cimport Piece
from pnd.graph.containers.types cimport Bytes, GraphView, Ints
from pnd.graph.containers.workspace cimport Workspace
from pnd.leaf.engine cimport Steps
from pnd.separators.partition cimport Partition


cdef enum:
    ROOT = 1
    MOST_LEVELS = 9
    NODES = 512  # 2 ** MOST_LEVELS


cdef inline int level_of(int node) noexcept nogil:
    cdef int level = 0
    while node >> (level + 1):
        level += 1
    return level


cdef inline int parent_of(int node) noexcept nogil:
    cdef int half = (1 << level_of(node)) >> 1
    return (node & (half - 1)) | half


cdef void sketch_subtree(GraphView graph, Bytes side, bint is_final, Steps steps) noexcept nogil
cdef int read_division(GraphView graph, Ints nodes, Partition partition) noexcept nogil
cdef Ints nodes_of_part(Workspace work, Ints nodes, Piece part) except NULL nogil
