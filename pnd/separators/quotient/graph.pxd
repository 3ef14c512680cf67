from pnd.graph.containers.types cimport Edge, Ints, Longs, Weight
from pnd.graph.containers.workspace cimport Workspace


cdef enum:
    ABSORBED = -1


# A bipartite quotient graph. Every variable touches at least two elements, and no two touch the same set.
cdef struct QuotientGraphData:
    int elements
    int variables
    Weight total
    Ints element_weights
    Ints variable_weights
    Longs variable_offsets
    Ints adjacent_elements
    Longs element_offsets
    Ints adjacent_variables
    Ints boundary  # the weight of the variables around each element

    # Where the finer level's nodes went. On the first level `finer` is NULL and both maps are indexed by vertex.
    QuotientGraphData* finer
    Ints element_of
    Ints variable_of  # ABSORBED for what is now inside an element

ctypedef QuotientGraphData* QuotientGraph


# A level's variables so far, hashed by their elements.
cdef struct BuilderData:
    QuotientGraph level
    long long top
    Ints stamp  # for each element, the last candidate variable that listed it
    Ints table
    unsigned long long mask
    Ints chain
    Ints hashes

ctypedef BuilderData* Builder


cdef QuotientGraph new_level(Workspace work, QuotientGraph finer, int finer_elements, int finer_variables) except NULL nogil
cdef Builder begin_variables(Workspace work, QuotientGraph level, int variables, Edge entries) except NULL nogil
cdef int merge_indistinguishable(Builder builder, int candidate, int degree, Weight weight) noexcept nogil
cdef int finish_level(Workspace work, Builder builder) except -1 nogil


cdef inline Ints next_row(QuotientGraph level) noexcept nogil:
    """Where a candidate variable lists its elements."""
    return level.adjacent_elements + level.variable_offsets[level.variables]
