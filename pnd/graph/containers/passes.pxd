from pnd.graph.containers.types cimport Ints, Longs, Seed
from pnd.scheduler.crew cimport MOST_SLICES


cdef struct Moving:
    Ints source
    Ints indices
    Ints target
    long long bound  # on the indices
    int missing
    bint has_failed


cdef struct Hashing:
    Ints values
    Ints drawn
    Seed seed
    int bound


cdef struct Summing:
    Ints lengths
    Longs offsets
    long long[MOST_SLICES + 1] starts


# Where each slice of a sweep writes its entries, when their number is known only roughly beforehand.
cdef struct Stretches:
    int count
    long long[MOST_SLICES + 1] starts
    long long[MOST_SLICES] ends


cdef long long add_up(Longs starts, int slices) noexcept nogil
cdef long long close_gaps(Stretches* stretches, Ints entries) noexcept nogil
