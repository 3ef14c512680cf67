from pnd.graph.build.rows cimport Copying
from pnd.graph.containers.grouping cimport RankedSet
from pnd.graph.containers.passes cimport Stretches
from pnd.graph.containers.types cimport Ints, Vertex


cdef enum:
    RECENT = 1024  # a table of so many names spares the sort most of the repeats


cdef struct Closing:
    Copying copying
    RankedSet inner
    Vertex size
    Ints outer  # the further vertices' names, sorted
    Vertex outer_count
    Ints latest  # for each slice and further vertex, the last row that led to it
    Ints links  # pairs of a row and a further vertex that it leads to
    Stretches of_links
