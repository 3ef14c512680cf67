from pnd.graph.types cimport Edge, GraphView, Ints, Longs
from pnd.graph.workspace cimport Workspace
from pnd.separators.quotient.level cimport Level

cdef Level initial_quotient_graph(Workspace work, GraphView graph) except NULL nogil

cdef Ints _by_weighted_degree(Workspace work, GraphView graph) except NULL nogil
cdef Ints _adjacent_domains(Workspace work, GraphView graph, Level level, Longs offsets, Edge entries) except NULL nogil
