from pnd.graph.containers.types cimport GraphView
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.partition cimport Balance, Finder, Partition
from pnd.separators.quotient.coloring cimport Coloring
from pnd.separators.quotient.graph cimport QuotientGraph


cdef class QuotientFinder(Finder):
    cdef int selection
    cdef int starts

    cdef Coloring _best_start(self, Workspace work, QuotientGraph level, int growths) except NULL nogil
    cdef int find(self, Workspace work, GraphView graph, Partition partition) except -1 nogil


cdef Coloring _initial_coloring(Workspace work, QuotientGraph level, Balance balance, int first, int count) except NULL nogil
cdef Coloring _uncoarsen(Workspace work, Coloring coloring, QuotientGraph level, Balance balance) except NULL nogil
