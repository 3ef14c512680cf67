from pnd.graph.containers.types cimport Vertex, Weight
from pnd.leaf.quotient cimport Quotient


cdef class Score:
    cdef double multiple_until
    cdef bint reaches_further

    cdef float rate(self, Quotient quotient, Vertex variable, Weight clique) noexcept nogil
