from pnd.envelope.levels cimport Levels
from pnd.graph.containers.types cimport GraphView, Ints, Vertex
from pnd.graph.containers.workspace cimport Workspace

cdef int sweep_budget(GraphView graph) noexcept nogil
cdef Vertex least_degree(Levels levels, Ints vertices, Vertex count) noexcept nogil
cdef int sweep_from_periphery(Workspace work, Levels levels, Vertex start, bint by_degree) except -1 nogil
