from pnd.graph.containers.types cimport Bytes, Edge, GraphView, Ints, Longs, Vertex, Weight
from pnd.graph.containers.workspace cimport Workspace


cdef enum:
    HALO_STAGE = 0x7FFFFFFE
    # A halo vertex with a long row, or a postponed one. Others list it, but it has no list to scan after every pivot.
    DENSE_STAGE = 0x7FFFFFFF
    ABSORBED = 0
    # Absorbed aggressively, by a pivot that is not its parent. Its list is kept, to find the parent at the end.
    SWALLOWED = -2


# A variable is a vertex still to be eliminated; an element is the clique that an eliminated one left behind.
cdef struct QuotientNode:
    Ints items  # a variable's elements and then its variables; an element's variables
    int length
    int elements
    Weight weight  # of a variable: 0 once it is merged or eliminated, and negated while it is next to the pivot
    Weight degree  # a bound on a variable's external degree; the weight of an element's variables, dense ones aside
    long long outside  # of an element: ABSORBED, or `epoch` plus its weight outside the pivot's element

ctypedef QuotientNode* Nodes


# Nodes below `size` are to be ordered, those up to `variables` are the halo, and the rest start as elements.
cdef struct QuotientData:
    Vertex size
    Vertex variables
    Vertex count
    Nodes nodes
    Ints stage
    Ints by_stage  # the variables to order, sorted by stage; NULL if there is one stage
    Ints own_weight  # before any merging
    Ints absorber  # of an element: the pivot that absorbed it, -1 if none did, or SWALLOWED
    Ints next_member  # a supervariable's vertices, in the order in which they joined it
    Ints last_member
    Bytes has_dense
    Ints pool  # holds every list
    Ints spare_pool
    Edge pool_used
    Edge pool_room
    Edge spare_room
    Weight remaining
    long long epoch
    Longs mark
    long long stamp
    Ints hash_first
    Ints hash_next
    Ints hash_key
    int hash_size
    int hash_mask  # of the part of the table that is in use
    Ints reach  # scratch for scores
    bint deferring  # whether scores wait for the end of a multiple elimination
    bint may_postpone
    long long hub_length  # variables with longer lists rest; 0 if none does
    long long effort  # list entries scanned so far

ctypedef QuotientData* Quotient

cdef Quotient new_quotient(Workspace work, Vertex size, Vertex halo, Vertex domains, Edge entries) except NULL nogil
cdef int make_room(Workspace work, Quotient quotient) except -1 nogil
cdef void merge_indistinguishable(Quotient quotient, Ints candidates, int count) noexcept nogil
cdef Weight mark_fresh(Quotient quotient, Ints items, int length) noexcept nogil
cdef int list_reach(Quotient quotient, Vertex variable, Ints reach) noexcept nogil
cdef Weight exact_degree(Quotient quotient, Vertex variable) noexcept nogil


cdef inline void join_members(Quotient quotient, Vertex principal, Vertex other) noexcept nogil:
    quotient.next_member[quotient.last_member[principal]] = other
    quotient.last_member[principal] = quotient.last_member[other]


cdef inline void expect_hashes(Quotient quotient, int count) noexcept nogil:
    """Use no more of the empty table than so many variables need, so that it stays in the cache."""
    quotient.hash_mask = min(quotient.hash_size, 2048) - 1
    while quotient.hash_mask < min(8LL * count, quotient.hash_size - 1):
        quotient.hash_mask = 2 * quotient.hash_mask + 1


cdef inline void file_by_hash(Quotient quotient, Vertex variable, unsigned int total) noexcept nogil:
    """Enter a variable, whose list sums to `total`, for `merge_indistinguishable`."""
    # Equal lists of many stages cannot merge, and would make one long chain.
    total += <unsigned int>quotient.stage[variable] * 0x9E3779B1u
    cdef int key = total & quotient.hash_mask
    quotient.hash_key[variable] = total
    quotient.hash_next[variable] = quotient.hash_first[key]
    quotient.hash_first[key] = variable


cdef inline Weight largest_clique(Quotient quotient, Nodes node) noexcept nogil:
    """The weight of a variable's neighbours in its largest element."""
    cdef Weight largest = node.weight
    cdef int index
    for index in range(node.elements):
        largest = max(largest, quotient.nodes[node.items[index]].degree)
    return min(largest - node.weight, node.degree)
