# The queue of one pass of moves: a stack for each range of losses. Within a pass a loss only falls, so a vertex is
# pushed again and never removed. Its older entries come up after it has moved, and are passed over.

from libc.string cimport memset

from pnd.graph.containers.buckets cimport lowest_bit
from pnd.graph.containers.types cimport GraphView, Ints, Vertex, Weight


cdef enum:
    STACKS = 64  # one for each bit of a word
    _GAINING = 16  # of them are for negative losses
    _FOR_A_VERTEX = 4  # a vertex's mean weight spans at most so many. From 2 to 8, the separators are as good


cdef struct StackEntry:
    Vertex vertex
    int below


cdef struct Stacks:
    unsigned long long occupied
    long long scale  # stacks for each 2**16 of loss
    Ints tops
    StackEntry* entries
    long long used


cdef inline Stacks empty_stacks(GraphView graph, Ints tops, StackEntry* entries) noexcept nogil:
    memset(tops, -1, STACKS * sizeof(int))
    return Stacks(0, <long long>(65536 * min(<double>_FOR_A_VERTEX * graph.size / graph.total, 1)), tops, entries, 0)


cdef inline void stacks_push(Stacks* stacks, Vertex vertex, Weight loss) noexcept nogil:
    cdef long long stack = min(max(((loss * stacks.scale) >> 16) + _GAINING, 0), STACKS - 1)
    stacks.entries[stacks.used] = StackEntry(vertex, stacks.tops[stack])
    stacks.tops[stack] = stacks.used
    stacks.occupied |= 1ULL << stack
    stacks.used += 1


cdef inline Vertex stacks_pop(Stacks* stacks) noexcept nogil:
    cdef int stack = lowest_bit(stacks.occupied)
    cdef StackEntry entry = stacks.entries[stacks.tops[stack]]
    stacks.tops[stack] = entry.below
    stacks.occupied ^= <unsigned long long>(entry.below < 0) << stack
    return entry.vertex
