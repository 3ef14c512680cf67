from pnd.graph.types cimport Ints, Vertex
from pnd.graph.workspace cimport Workspace


cdef enum:
    NONE = -1


# What one rule did to a graph of `size` interior vertices, leaving `kept`.
cdef struct StepData:
    StepData* previous
    Vertex size
    Vertex kept
    Vertex pivot_count
    Ints pivots  # the eliminated vertices, in order
    Ints first  # for each kept vertex, the first vertex that it stands for
    Ints follower  # for each vertex, the next one of its group or NONE; NULL if nothing was contracted
    Ints ends  # for each kept vertex that is a path, the kept vertices before and after it, else NONE; may be NULL

ctypedef StepData* Step


cdef Step new_step(Workspace work, Step previous, Vertex size) except NULL nogil
cdef int undo_steps(Workspace work, Step last, Ints kernel_order, Ints order) except -1 nogil
cdef tuple store_steps(Step last)
cdef Step load_steps(Workspace work, tuple stored) except? NULL
