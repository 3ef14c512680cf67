from pnd.graph.reductions.record cimport Record
from pnd.graph.containers.types cimport GraphView
from pnd.graph.containers.workspace cimport Workspace

cdef GraphView compress_paths(Workspace work, GraphView graph, Record record) except NULL nogil
cdef GraphView contract_triangles(Workspace work, GraphView graph, Record record) except NULL nogil
