from pnd.graph.containers.types cimport Ints, Vertex
from pnd.scheduler.crew cimport MOST_SLICES


cdef struct Descending:
    Ints groups
    Ints sides
    Ints places
    Ints new_groups
    Ints new_places


cdef struct Following:
    Ints groups
    Ints sides
    Ints searches  # for each group, the one that it follows,
    Ints levels  # and at which level
    Ints* distances  # of each search


cdef struct Piecing:
    Vertex size
    Ints patches
    Ints groups
    Ints weights
    int count
    Ints latest  # for each slice and group, the last piece that it has seen
    Ints pieces  # NULL while they are only counted
    Ints table
    long long[MOST_SLICES + 1] starts
