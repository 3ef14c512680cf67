from pnd.graph.matching cimport Level
from pnd.graph.types cimport GraphView
from pnd.graph.workspace cimport Workspace

cdef Level level_of(Workspace work, GraphView graph, object skeleton) except NULL
