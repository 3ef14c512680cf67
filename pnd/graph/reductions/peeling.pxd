from pnd.graph.reductions.step cimport Step
from pnd.graph.types cimport GraphView, Vertex
from pnd.graph.workspace cimport Workspace

cdef GraphView eliminate_degree_2(Workspace work, GraphView graph, Step step) except NULL nogil
cdef GraphView peel(Workspace work, GraphView graph, Step step, Vertex degree, bint leaves_first) except NULL nogil
