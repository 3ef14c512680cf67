from pnd.dissection.kernel.context cimport ObjectiveData
from pnd.graph.containers.types cimport GraphView, Ints
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.partition cimport Partition


cdef int recut(
    Workspace work, GraphView graph, Ints nodes, Partition partition, ObjectiveData objective, int layers
) except -1 nogil
