from pnd.graph.build.rows cimport Copying
from pnd.graph.containers.types cimport Edge, Ints, Longs, Vertex
from pnd.graph.containers.workspace cimport Workspace


# The copy's `vertices` are the groups' members, and its `names` are the labels.
cdef struct Contracting:
    Copying copying
    Longs starts  # of each group's members
    Vertex count
    Ints strengths  # or NULL
    Ints sums
    Ints tables  # for each slice and label, its strength so far in the row being filled


cdef Edge room_to_contract(Contracting* own, Edge entries) except -1 nogil
cdef Edge contract_groups(Workspace work, Contracting* own) except -1 nogil
