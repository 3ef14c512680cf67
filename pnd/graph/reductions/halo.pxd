from pnd.graph.types cimport GraphView
from pnd.graph.workspace cimport Workspace

cdef GraphView list_halo(Workspace work, GraphView graph) except NULL nogil
cdef void unlist_halo(GraphView graph) noexcept nogil
