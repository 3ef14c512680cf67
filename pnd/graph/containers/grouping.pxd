from pnd.graph.containers.types cimport Ints, Longs, Seed, Vertex
from pnd.graph.containers.workspace cimport Workspace


# Each slice has a table of its own, with `width` cells.
cdef struct Grouping:
    Ints labels
    long long width
    Ints tables
    Ints listed
    Ints levels
    int depth
    Ints weights


# A set of integers as a bit for each of their range. Once closed, it gives each its place among them.
cdef struct RankedSet:
    Vertex low
    int words
    Longs bits
    Ints before  # the integers in all earlier words


cdef inline int count_bits(Seed bits) noexcept nogil:
    # Without a flag for the processor, the compiler's builtin is a call.
    bits -= (bits >> 1) & 0x5555555555555555ULL
    bits = (bits & 0x3333333333333333ULL) + ((bits >> 2) & 0x3333333333333333ULL)
    return <int>((((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56)


cdef inline void mark(RankedSet numbering, Vertex value) noexcept nogil:
    value -= numbering.low
    numbering.bits[value >> 6] |= <long long>(1ULL << (value & 63))


cdef inline Vertex number_of(RankedSet numbering, Vertex value) noexcept nogil:
    value -= numbering.low
    return numbering.before[value >> 6] + count_bits(<Seed>numbering.bits[value >> 6] & ((1ULL << (value & 63)) - 1))


cdef RankedSet new_numbering(Workspace work, Vertex low, Vertex high)
cdef Vertex close_numbering(RankedSet numbering) noexcept nogil
cdef void list_numbering(RankedSet numbering, Ints values) noexcept nogil
