cimport cython

from pnd.graph.reductions.record cimport Record
from pnd.graph.containers.types cimport GraphView, Ints, Weight
from pnd.graph.containers.workspace cimport Workspace


# In the order of `RULES`.
cdef enum:
    INDISTINGUISHABLE
    TWINS
    PATHS
    TRIANGLES
    SIMPLICIAL
    DEGREE_2
    PEEL_2
    PEEL_3
    PEEL_LEAVES_FIRST


cdef struct Reduction:
    GraphView remainder  # the graph itself if no rule applied; its interior may be empty
    Weight eliminated  # merged vertices keep their weight, so this and the remainder's total add up to the graph's
    Record last  # NULL if no rule applied


@cython.final
cdef class Reducer:
    cdef readonly bint exhaustive
    cdef const unsigned char[::1] codes

    cdef Reduction* reduce(self, Workspace work, GraphView graph) except NULL nogil
    cdef int _apply_rules(self, Workspace work, Reduction* reduction) except -1 nogil


cdef object store_reduction(Reduction* reduction, object graph)
cdef Reduction* load_reduction(Workspace work, object reduced) except NULL
cdef int expand(Workspace work, Reduction* reduction, Ints remainder_order, Ints order) except -1 nogil
cdef GraphView _run_rule(Workspace work, GraphView graph, Record record, int code) except NULL nogil
