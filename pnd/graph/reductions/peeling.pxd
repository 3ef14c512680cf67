from pnd.graph.reductions.record cimport Record
from pnd.graph.containers.types cimport GraphView, Vertex
from pnd.graph.containers.workspace cimport Workspace

cdef GraphView eliminate_degree_2(Workspace work, GraphView graph, Record record) except NULL nogil
cdef GraphView peel(Workspace work, GraphView graph, Record record, Vertex degree, bint leaves_first) except NULL nogil
