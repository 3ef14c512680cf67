from libc.string cimport memcpy

from pnd.graph.containers.types cimport Ints
from pnd.graph.containers.workspace cimport Workspace


cdef inline int quantised(float score) noexcept nogil:
    """A key that grows with a non-negative score, by 16 for each doubling: the leading bits of the float."""
    cdef int bits
    memcpy(&bits, &score, sizeof(int))
    return bits >> 19


cdef Ints ascending(Workspace work, Ints keys, int count) except NULL nogil
