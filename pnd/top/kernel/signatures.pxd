from pnd.graph.containers.types cimport Ints, Longs
from pnd.scheduler.crew cimport MOST_SLICES


cdef struct Signing:
    Longs offsets
    Ints entries
    Ints vertices
    Ints labels  # each neighbour's domain, or its place in the table
    Ints table
    int width
    Ints ends  # of the uncovered edges, or NULL while they are only counted
    long long[MOST_SLICES + 1] starts
