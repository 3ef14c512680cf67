from pnd.graph.containers.types cimport Bytes, GraphView, Ints, Longs, Vertex
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.partition cimport Partition


# The vertices around a separator, as a graph of their own.
cdef struct BandData:
    Vertex size
    Vertex black_end
    Ints vertices  # the separator, then the black layers outward up to `black_end`, then the white ones
    Ints weights
    Bytes touches  # bit 0: next to a black vertex outside the band; bit 1: next to a white one
    Longs starts
    Ints neighbors
    # A cut costs `unit` for each unit of the separator's weight, and each other vertex's toll for its side.
    int unit
    Ints[2] tolls  # or NULL

ctypedef BandData* Band


# How far a band reaches into each side: a number of layers, and a share of the side's weight.
cdef struct Reach:
    int[2] layers
    double[2] share
    Vertex fixed  # so many of the graph's last vertices stay outside


cdef Band band_around(Workspace work, GraphView graph, Partition partition, Reach reach) except NULL nogil
