from pnd.graph.containers.types cimport Ints, Vertex
from pnd.graph.containers.workspace cimport Workspace


cdef enum:
    NONE = -1


# What one rule did to a graph of `size` interior vertices, leaving `kept`.
cdef struct RecordData:
    RecordData* previous
    Vertex size
    Vertex kept
    Vertex pivot_count
    Ints pivots  # the eliminated vertices, in order
    Ints first  # for each kept vertex, the first vertex that it stands for
    Ints follower  # for each vertex, the next one of its group or NONE; NULL if nothing was contracted
    Ints ends  # for each kept vertex that is a path, the kept vertices before and after it, else NONE; may be NULL

ctypedef RecordData* Record


cdef Record new_record(Workspace work, Record previous, Vertex size) except NULL nogil
cdef int undo_records(Workspace work, Record last, Ints remainder_order, Ints order) except -1 nogil
cdef tuple store_records(Record last)
cdef Record load_records(Workspace work, tuple stored) except? NULL
