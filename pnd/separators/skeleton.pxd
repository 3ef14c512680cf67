from pnd.graph.types cimport GraphView
from pnd.graph.workspace cimport Workspace
from pnd.separators.matching cimport Level

cdef Level level_of(Workspace work, GraphView graph, object skeleton) except NULL
