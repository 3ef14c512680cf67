cimport cython

from pnd.dissection.context cimport Context, Objective, Verdict
from pnd.dissection.multisector cimport Merit, Survey
from pnd.dissection.plugins cimport Plugins
from pnd.graph.types cimport Bytes, GraphView
from pnd.graph.workspace cimport Workspace
from pnd.leaf.engine cimport Steps
from pnd.leaf.scores cimport Score


cdef struct ChoiceSettings:
    int separators
    int exact_size
    double greedy_gap
    double greedy_stride
    double multisection_share
    double multisection_size
    double multisection_stride
    int multisection_levels
    double multisection_gap
    double budget
    double tallest


@cython.final
cdef class Chooser:
    cdef Objective objective
    cdef ChoiceSettings settings
    cdef Plugins leaf_scores
    cdef Plugins greedy_scores
    cdef Plugins multisector_scores

    cdef int finish_leaf(
        self, Workspace work, GraphView graph, Context context, Steps steps, Verdict* verdict
    ) except -1 nogil
    cdef int merge(
        self, Workspace work, GraphView graph, Context context, Steps steps, Bytes side, Verdict* verdict
    ) except -1 nogil
    cdef int _try_candidates(
        self, Workspace work, GraphView graph, Context context, Survey survey, Verdict* verdict
    ) except -1 nogil
    cdef double _value(self, Merit merit, Context context) noexcept nogil
    cdef long long _budget(self, GraphView graph) noexcept nogil
    cdef double _try_greedy(
        self, Workspace work, GraphView graph, Context context, Survey survey, Plugins scores, int first
    ) except -1 nogil
    cdef double _try_top(
        self, Workspace work, GraphView graph, Context context, Survey survey, Bytes is_top, Score score, bint always
    ) except -1 nogil
    cdef int _try_multisections(self, Workspace work, GraphView graph, Context context, Survey survey) except -1 nogil
    cdef int _order_tiers(self, Workspace work, GraphView graph, Context context, Survey survey) except -1 nogil
