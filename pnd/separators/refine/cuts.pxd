from pnd.graph.coarsen.matching cimport Level
from pnd.graph.containers.types cimport GraphView, Vertex
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.refine.moves cimport Mover
from pnd.separators.partition cimport Partition

cdef int refine_cut(Workspace work, Mover mover, Level level, Partition cut) except -1 nogil
cdef int grow_cut(Workspace work, Mover mover, Level level, Partition cut, Vertex seed) except -1 nogil
cdef void cut_to_separator(GraphView graph, Partition partition) noexcept nogil
