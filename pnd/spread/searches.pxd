from pnd.graph.containers.types cimport Bytes, Ints, Longs, Vertex


cdef enum:
    BATCH = 1024  # a slice adds so many vertices to the queue at once


cdef struct Searching:
    Longs offsets
    Ints entries
    Vertex size
    Ints keys
    int step
    Ints queue
    Vertex head
    Vertex tail
    Bytes is_queued
    bint is_shared  # other threads lower keys too


cdef struct Looking:
    Longs offsets
    Ints entries
    Ints vertices
    Ints labels
    Ints highest
