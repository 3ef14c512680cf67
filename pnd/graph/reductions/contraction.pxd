from pnd.graph.reductions.step cimport Step
from pnd.graph.types cimport GraphView, Ints
from pnd.graph.workspace cimport Workspace

cdef GraphView contract(Workspace work, GraphView graph, Step step, Ints leader, bint alike) except NULL nogil
