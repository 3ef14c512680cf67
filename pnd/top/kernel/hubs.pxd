from pnd.graph.containers.types cimport Bytes, Ints
from pnd.top.kernel.quotients cimport Induced


# These take the hubs' flags, and give their results, by the indices of the set of patches.
cdef void weigh_for_separators(Induced* subgraph, Bytes is_hub, double edges_per_vertex, Ints weights) noexcept nogil
cdef double settle_hubs(Induced* subgraph, Bytes is_hub, double edges_per_vertex, Bytes sides) noexcept nogil
