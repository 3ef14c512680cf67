from pnd.graph.workspace cimport Workspace
from pnd.separators.quotient.level cimport Level

cdef Level coarsen(Workspace work, Level level, int selection, bint shaken, int elements) except NULL nogil

cdef Level _coarser_quotient_graph(Workspace work, Level fine, int selection, bint shaken) except NULL nogil
