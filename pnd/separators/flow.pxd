from pnd.graph.types cimport Bytes
from pnd.graph.workspace cimport Workspace
from pnd.separators.band cimport Band

cdef int minimum_cuts(Workspace work, Band band, Bytes near_black, Bytes near_white) except -1 nogil
