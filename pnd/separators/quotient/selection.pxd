from pnd.graph.containers.types cimport Ints
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.quotient.graph cimport QuotientGraph


# In the order of SELECTIONS.
cdef enum:
    QMRDV = 0
    QMD = 1
    QRAND = 2


cdef Ints rank_variables(Workspace work, QuotientGraph level, int selection, bint shaken) except NULL nogil
