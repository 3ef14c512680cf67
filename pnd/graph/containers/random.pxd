# SplitMix64 (Steele, Lea and Flood 2014), on the workspace's state.

from pnd.graph.containers.types cimport Seed
from pnd.graph.containers.workspace cimport Workspace


cdef inline Seed scramble(Seed bits) noexcept nogil:
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline Seed branch_seed(Seed seed, Seed branch) noexcept nogil:
    """The seed of a child in the tree of subproblems."""
    return scramble(scramble(seed) + (branch + 1) * 0x9E3779B97F4A7C15ULL)


cdef inline Seed next_bits(Seed* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return scramble(state[0])


cdef inline Seed random_bits(Workspace work) noexcept nogil:
    return next_bits(&work.state)


cdef inline int random_below(Workspace work, int bound) noexcept nogil:
    return <int>(((random_bits(work) >> 32) * <Seed>bound) >> 32)


cdef inline int sampled(long long index, long long count, long long size) noexcept nogil:
    """One of `count` numbers spread over range(size), each from its own stretch, so that no period deceives them."""
    cdef long long start = index * size // count
    return start + scramble(index) % <unsigned long long>((index + 1) * size // count - start)
