from pnd.graph.reductions.record cimport Record
from pnd.graph.containers.types cimport GraphView, Ints
from pnd.graph.containers.workspace cimport Workspace

cdef GraphView contract(Workspace work, GraphView graph, Record record, Ints leader, bint alike) except NULL nogil
