from pnd.graph.reductions.step cimport Step
from pnd.graph.types cimport GraphView
from pnd.graph.workspace cimport Workspace

cdef GraphView compress_paths(Workspace work, GraphView graph, Step step) except NULL nogil
cdef GraphView contract_triangles(Workspace work, GraphView graph, Step step) except NULL nogil
