from pnd.graph.containers.types cimport Bytes, GraphView, Ints, Weight
from pnd.graph.containers.workspace cimport Workspace
from pnd.separators.partition cimport SEPARATOR, Balance, Partition, split_cost
from pnd.separators.quotient.graph cimport QuotientGraph


# An element's share of the separator. Both weights are zero away from it, so only the elements near it need setting up.
cdef struct Contact:
    Weight gray  # of its variables in the separator
    Weight sole  # of those where no other element has its colour


# A colour for each element, and the separator that rule (3.3) induces.
cdef struct ColoringData:
    QuotientGraph level
    Bytes color
    Ints whites  # a gray variable's number of white elements; 0 for the other variables
    Contact* contacts
    Weight[3] weight

    # The elements whose contact has changed since `forget_changes`, each once.
    Ints changed
    int changes
    Ints is_changed

ctypedef ColoringData* Coloring


cdef Coloring black_coloring(Workspace work, QuotientGraph level) except NULL nogil
cdef Coloring prefix_coloring(Workspace work, QuotientGraph level, int count) except NULL nogil
cdef Coloring extend_coloring(Workspace work, Coloring coarse) except NULL nogil
cdef void extend_to_vertices(Coloring coloring, GraphView graph, Partition partition) noexcept nogil
cdef void copy_coloring(Coloring target, Coloring source) noexcept nogil
cdef void flip(Coloring coloring, int element) noexcept nogil


cdef inline void forget_changes(Coloring coloring) noexcept nogil:
    cdef int index
    for index in range(coloring.changes):
        coloring.is_changed[coloring.changed[index]] = False
    coloring.changes = 0


cdef inline Weight entering(Coloring coloring, int element) noexcept nogil:
    """The weight that a flip would move from the element's side into the separator."""
    return coloring.level.boundary[element] - coloring.contacts[element].gray


cdef inline Weight separator_delta(Coloring coloring, int element) noexcept nogil:
    return entering(coloring, element) - coloring.contacts[element].sole


cdef inline double coloring_cost(Balance balance, Coloring coloring) noexcept nogil:
    return split_cost(balance, coloring.weight[SEPARATOR], coloring.weight[0], coloring.weight[1])


cdef inline double cost_after_flip(Balance balance, Coloring coloring, int element) noexcept nogil:
    cdef int color = coloring.color[element]
    cdef Weight weight = coloring.level.element_weights[element]
    return split_cost(
        balance,
        coloring.weight[SEPARATOR] + separator_delta(coloring, element),
        coloring.weight[color] - weight - entering(coloring, element),
        coloring.weight[1 - color] + weight + coloring.contacts[element].sole,
    )
