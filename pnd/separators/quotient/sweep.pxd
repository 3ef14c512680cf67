from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.partition cimport Balance
from pnd.separators.quotient.coloring cimport Coloring

cdef Coloring better_sweep(Workspace work, Coloring rival, Balance balance) except NULL nogil
