from pnd.graph.containers.types cimport Vertex, Weight
from pnd.leaf.quotient cimport Quotient

cdef Weight eliminate_pivot(Quotient quotient, Vertex pivot) noexcept nogil
