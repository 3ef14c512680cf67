from pnd.graph.containers.heap cimport Heap
from pnd.graph.containers.types cimport Bytes, Ints
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.partition cimport Balance
from pnd.separators.quotient.coloring cimport Coloring


# The state of a Fiduccia-Mattheyses pass.
cdef struct SearchData:
    Coloring coloring
    Heap[2] heaps  # by colour: the unmarked elements that touch the separator
    Bytes marked
    Ints moves
    int count
    unsigned int clock

ctypedef SearchData* Search


cdef int grow_white_side(Workspace work, Coloring coloring, int start, Balance balance) except -1 nogil
cdef int improve_coloring(Workspace work, Coloring coloring, Balance balance) except -1 nogil

cdef Search _new_search(Workspace work, Coloring coloring) except NULL nogil
