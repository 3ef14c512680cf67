from pnd.graph.build.rows cimport Copying
from pnd.graph.containers.types cimport Ints, Longs, Vertex


# A pass that gives each row a result from its neighbours' values.
cdef struct Visiting:
    Longs offsets
    Ints entries
    Ints values
    Ints results


# The values are the weights around each vertex.
cdef struct Ranking:
    Visiting visiting
    Vertex start
    Ints weights
    int most_degree
    int hub_ratio


cdef struct Uniting:
    Copying copying
    Longs more_offsets
    Ints more_entries
