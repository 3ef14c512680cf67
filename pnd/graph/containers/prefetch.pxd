from pnd.graph.containers.types cimport GraphView, Ints


# Without the empty statement, GCC finds that a function that only prefetches has no effect, and drops every call to it.
cdef extern from *:
    """
    #define pnd_prefetch(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)
    """
    void prefetch "pnd_prefetch"(const void* address) noexcept nogil


# A graph with fewer vertices stays in the cache, and so do the marks of one with fewer than the second number.
cdef enum:
    CACHED_ROWS = 10_000
    CACHED_MARKS = 200_000


cdef inline void prefetch_ahead(GraphView graph, Ints queue, long long head, long long tail) noexcept nogil:
    """Ask for the rows of the vertices after `head`, which may lie anywhere in memory."""
    if graph.size > CACHED_ROWS and head + 32 < tail:
        prefetch(graph.offsets + queue[head + 32])
        prefetch(graph.neighbors + graph.offsets[queue[head + 16]])
        prefetch(graph.neighbors + graph.offsets[queue[head + 16] + 1])


cdef inline void prefetch_search(GraphView graph, Ints queue, long long head, long long tail, Ints marks) noexcept nogil:
    """As `prefetch_ahead`, and ask for the neighbours' marks too."""
    cdef long long edge
    prefetch_ahead(graph, queue, head, tail)
    if graph.size > CACHED_MARKS and head + 6 < tail:
        for edge in range(graph.offsets[queue[head + 6]], graph.offsets[queue[head + 6] + 1]):
            prefetch(marks + graph.neighbors[edge])
