from pnd.graph.containers.types cimport GraphView, Ints, Vertex


# A breadth-first search among some patches of the quotient graph.
cdef struct Flood:
    GraphView quotient
    Ints hops  # for each patch of the whole graph: CLOSED, OPEN, or how far the search came to reach it
    Ints queue
    Vertex found


cdef enum:
    CLOSED = -2
    OPEN = -1
