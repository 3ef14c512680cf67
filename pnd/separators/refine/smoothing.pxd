from pnd.graph.containers.types cimport GraphView
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.partition cimport Balance, Partition
from pnd.separators.refine.band cimport Band, Reach

cdef int smooth_by_vertex_cover(Workspace work, GraphView graph, Partition partition, Balance balance) except -1 nogil
cdef int smooth_on_band(
    Workspace work, GraphView graph, Partition partition, Balance balance, int layers, int rounds, int fixed
) except -1 nogil
cdef Reach reach_of(GraphView graph, Partition partition, int layers) noexcept nogil
cdef int adopt_minimum_cut(Workspace work, Band band, Partition partition, Balance balance) except -1 nogil
