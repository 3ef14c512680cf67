from pnd.graph.containers.types cimport GraphView
from pnd.graph.containers.workspace cimport Workspace

cdef GraphView list_halo(Workspace work, GraphView graph) except NULL nogil
cdef void unlist_halo(GraphView graph) noexcept nogil
