cimport cython

from pnd.dissection.chooser cimport Chooser
from pnd.dissection.context cimport Context, Verdict
from pnd.dissection.splitter cimport Splitter
from pnd.graph.pieces cimport Piece
from pnd.graph.reductions.reducer cimport Reducer
from pnd.graph.types cimport GraphView
from pnd.graph.workspace cimport Workspace
from pnd.leaf.engine cimport Steps
from pnd.separators.partition cimport Partition


@cython.final
cdef class Driver:
    cdef Splitter splitter
    cdef Chooser chooser
    cdef Reducer reducer
    cdef int retries
    cdef int retry_size

    cdef int order(self, Workspace work, Piece piece, Context context, Steps steps, Verdict* verdict) except -1 nogil
    cdef int _dissect(self, Workspace work, Piece piece, Context context, Steps steps, Verdict* verdict) except -1 nogil
    cdef int _order_sides(
        self, Workspace work, GraphView graph, Context context, Partition partition, Steps steps, Verdict* verdict
    ) except -1 nogil
    cdef int merge(
        self, Workspace work, GraphView graph, Context context, Partition partition, Steps steps, Verdict* verdict
    ) except -1 nogil
    cdef int _lower_taller_side(
        self, Workspace work, GraphView graph, Context context, Partition partition, Steps steps, int retry
    ) except -1 nogil

cdef Piece whole_piece(Workspace work, GraphView graph) except NULL nogil
cdef void add_verdict(Verdict* total, Verdict part, double share) noexcept nogil
