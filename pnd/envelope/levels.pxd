from pnd.graph.containers.types cimport Bytes, GraphView, Ints, Vertex
from pnd.graph.containers.workspace cimport Workspace


# Breadth-first search among the open vertices of a graph, and the level structure that it last built.
cdef struct LevelsData:
    GraphView graph
    Bytes is_open  # a sweep closes the vertices that it reaches
    Bytes degree  # capped, since a byte for each vertex stays in the cache
    Ints queue  # the vertices, level by level; the caller gives it one spare entry
    Ints starts  # level i is queue[starts[i]:starts[i + 1]]
    Vertex count
    Vertex height
    int width  # the weight of the heaviest level

ctypedef LevelsData* Levels


cdef enum:
    ANY_WIDTH = 0x7FFFFFFF


cdef inline double squared_fronts(double front, double weight) noexcept nogil:
    """The sum of the squared wavefronts over the rows of one vertex, which leave the front one by one."""
    cdef double mean = front - (weight - 1) * 0.5
    return weight * (mean * mean + (weight * weight - 1) / 12)


cdef Levels new_levels(Workspace work, GraphView graph, bint is_open) except NULL nogil
cdef int sweep(Workspace work, Levels levels, Vertex roots, int widest, bint by_degree) except -1 nogil
cdef int sweep_from(Workspace work, Levels levels, Vertex root, int widest, bint by_degree) except -1 nogil
cdef void reopen(Levels levels) noexcept nogil
cdef int sort_by_degree(Workspace work, Bytes degree, Ints vertices, Vertex count) except -1 nogil
