from pnd.graph.containers.passes cimport Stretches
from pnd.graph.containers.types cimport Ints, Longs


# Some rows, which `vertices` lists, on their way into new arrays.
cdef struct Copying:
    Longs offsets
    Ints entries
    Ints vertices
    Ints names  # of the entries, or NULL
    Ints copied
    Longs ends  # of the new rows
    Stretches stretches


cdef long long entries_in(Copying* copying, long long start, long long stop) noexcept nogil
cdef long long close_rows(Copying* copying, long long rows) noexcept nogil
