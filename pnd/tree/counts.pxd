from pnd.graph.containers.types cimport GraphView, Ints
from pnd.graph.containers.workspace cimport Workspace
from pnd.tree.elimination cimport Tree

cdef Ints column_counts(Workspace work, GraphView graph, Tree tree) except NULL nogil
