from pnd.graph.containers.types cimport GraphView, Ints, Vertex
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.partition cimport Balance, Partition
from pnd.separators.refine.stacks cimport STACKS, StackEntry


# Scratch for vertex moves, shared by all the levels of a hierarchy so that a pass costs no more than its moves.
cdef struct MoverData:
    Balance balance
    int patience  # the most moves in a row that may fail to improve
    int[STACKS] tops
    StackEntry* entries
    long long room  # for entries, beside one for each vertex
    Ints loss  # how much heavier the separator gets if this vertex of it moves
    Ints log
    Ints cheaper  # scratch: listing vertices first and then visiting them saves mispredicted branches
    Ints separator
    int separator_count

ctypedef MoverData* Mover

cdef Mover new_mover(Workspace work, GraphView graph, Balance balance, int patience) except NULL nogil
cdef void refine_by_moves(Mover mover, GraphView graph, Partition partition) noexcept nogil
cdef void grow_from(Mover mover, GraphView graph, Partition partition, Vertex seed) noexcept nogil
