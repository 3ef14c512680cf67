from pnd.graph.types cimport GraphView, Ints


cdef extern from *:
    void prefetch "__builtin_prefetch"(const void* address) noexcept nogil


cdef inline void prefetch_ahead(GraphView graph, Ints queue, long long head, long long tail) noexcept nogil:
    """Ask for the rows of the vertices after `head`, which may lie anywhere in memory."""
    if head + 16 < tail:
        prefetch(graph.offsets + queue[head + 16])
        prefetch(graph.neighbors + graph.offsets[queue[head + 8]])
        prefetch(graph.neighbors + graph.offsets[queue[head + 8] + 1])
