from pnd.graph.containers.types cimport Edge, GraphView, Ints, Longs
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.quotient.graph cimport QuotientGraph

cdef QuotientGraph initial_quotient_graph(Workspace work, GraphView graph) except NULL nogil

cdef Ints _by_weighted_degree(Workspace work, GraphView graph) except NULL nogil
cdef Ints _adjacent_domains(Workspace work, GraphView graph, QuotientGraph level, Longs offsets, Edge entries) except NULL nogil
