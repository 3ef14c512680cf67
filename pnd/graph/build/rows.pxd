from pnd.graph.containers.passes cimport Stretches
from pnd.graph.containers.types cimport Edge, Ints, Longs, Vertex


# Some rows, which `vertices` lists, on their way into new arrays.
cdef struct Copying:
    Longs offsets
    Ints entries
    Ints vertices
    Ints names  # of the entries, or NULL
    Ints copied
    Longs ends  # of the new rows
    Stretches stretches


cdef Edge room_to_copy(Copying* copying, Vertex rows, Edge entries) except -1 nogil
cdef Edge copy_rows(Copying* copying, Vertex rows) noexcept nogil
cdef long long entries_in(Copying* copying, long long start, long long stop) noexcept nogil
cdef long long close_rows(Copying* copying, long long rows) noexcept nogil
