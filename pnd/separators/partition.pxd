from pnd.graph.coarsen.matching cimport Level
from pnd.graph.containers.types cimport Bytes, GraphView, Ints, Weight
from pnd.graph.containers.workspace cimport Workspace


cdef enum:
    BLACK = 0
    WHITE = 1
    SEPARATOR = 2


# No edge joins a BLACK vertex to a WHITE one. The halo has no side.
cdef struct PartitionData:
    Bytes side
    Weight[3] weight

ctypedef PartitionData* Partition


# How a separator's weight is traded against balance: see `split_cost`.
cdef struct Balance:
    double strictness
    double tolerance


cdef inline double split_cost(Balance balance, double separator, double black, double white) noexcept nogil:
    """What refinement minimises.

    With a strictness of 1 this is proportional to |S| / (|B| |W|); a smaller one allows more imbalance.
    A side lighter than `tolerance` times the other is penalised as in Schulze's function (3.6).
    """
    cdef double light = black if black < white else white
    cdef double heavy = black + white - light
    cdef double shortfall = balance.tolerance * heavy - light
    if light <= 0:
        return 1e30 + heavy
    return (
        separator * (1 + balance.strictness * (heavy - light) * (heavy - light) / (4 * light * heavy))
        + (100 * shortfall if shortfall > 0 else 0)
        + 0.01 * (heavy - light) / heavy
    )


cdef inline double partition_cost(Balance balance, Partition partition) noexcept nogil:
    return split_cost(balance, partition.weight[SEPARATOR], partition.weight[BLACK], partition.weight[WHITE])


cdef inline double side_share(Partition partition, int side) noexcept nogil:
    return partition.weight[side] / max(<double>partition.weight[BLACK] + partition.weight[WHITE], 1)


cdef Partition new_partition(Workspace work, int size) except NULL nogil
cdef void copy_partition(Partition target, Partition source, int size) noexcept nogil
cdef int list_separator(GraphView graph, Partition partition, Ints vertices) noexcept nogil
cdef void weigh_sides(GraphView graph, Partition partition) noexcept nogil


cdef class Finder:
    cdef Balance balance

    cdef int find(self, Workspace work, GraphView graph, Partition partition) except -1 nogil
    cdef int find_from(self, Workspace work, GraphView graph, Level coarse, Partition partition) except -1 nogil
