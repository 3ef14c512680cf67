from pnd.graph.containers.types cimport Edge, Ints, Longs, Seed, Vertex
from pnd.scheduler.crew cimport MOST_SLICES


# Of a row's entries: their hashes, and those with their bits turned.
cdef struct Sums:
    unsigned long long plain
    unsigned long long turned


# What a slice has found.
cdef struct Findings:
    Seed asymmetry
    bint is_sorted
    Edge width


cdef struct Reading:
    Longs offsets
    Ints entries
    Vertex start  # the number of the first row
    Longs hashes
    Ints lengths
    Findings[MOST_SLICES] findings
    Longs copy_offsets
    Ints copy
