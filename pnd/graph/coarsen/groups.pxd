from pnd.graph.build.rows cimport Copying
from pnd.graph.containers.types cimport Ints, Longs, Vertex


# The copy's `vertices` are the groups' members, and its `names` are the labels.
cdef struct Contracting:
    Copying copying
    Longs starts  # of each group's members
    Vertex count
    Ints strengths  # or NULL
    Ints sums
    Ints places  # for each slice and label, its place in the row being filled, or -1
