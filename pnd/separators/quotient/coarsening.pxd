from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.quotient.graph cimport QuotientGraph

cdef QuotientGraph coarsen(Workspace work, QuotientGraph level, int selection, bint shaken, int elements) except NULL nogil

cdef QuotientGraph _coarser_quotient_graph(Workspace work, QuotientGraph fine, int selection, bint shaken) except NULL nogil
