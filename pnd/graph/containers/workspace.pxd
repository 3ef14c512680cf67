cimport cython
from libc.stdlib cimport malloc
from posix.time cimport clock_gettime, timespec
from posix.types cimport clockid_t

from pnd.graph.containers.types cimport Bytes, Doubles, Ints, Longs, Seed


cdef extern from *:
    """
    #include <sys/mman.h>
    #include <time.h>
    #ifndef MADV_HUGEPAGE
    #define MADV_HUGEPAGE MADV_NORMAL
    #endif
    #ifndef CLOCK_MONOTONIC_COARSE
    #define CLOCK_MONOTONIC_COARSE CLOCK_MONOTONIC
    #endif
    """
    const clockid_t CLOCK_MONOTONIC_COARSE
    const bint PND_CHECKED
    const int MADV_HUGEPAGE
    int madvise(void* start, size_t length, int advice) noexcept nogil


cdef inline void* allocate_block(long long size) noexcept nogil:
    """Large blocks ask for huge pages, as NumPy's arrays do: faults on small ones cost as much as a pass."""
    cdef size_t page = 1 << 16
    cdef void* memory = malloc(size)
    if memory != NULL and size >= 1 << 25:
        madvise(<void*>((<size_t>memory + page) & ~(page - 1)), (size - page) & ~(page - 1), MADV_HUGEPAGE)
    return memory


cdef inline long long milliseconds() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now)
    return now.tv_sec * 1000 + now.tv_nsec // 1000000


cdef struct Chunk:
    char* memory
    long long start  # the stack's height at this block's first byte
    long long capacity


@cython.final
cdef class Workspace:
    cdef Chunk* blocks
    cdef int block_count
    cdef int block_room
    cdef int current
    cdef long long top
    cdef const unsigned char[::1] cancel
    cdef long long signals_due
    cdef Seed state

    cdef void* take(self, long long size) except NULL nogil
    cdef int _advance(self, long long size) except -1 nogil
    cdef void _drop_blocks(self, int keep) noexcept nogil
    cdef Ints ints(self, long long count) except NULL nogil
    cdef Ints filled(self, long long count, int value) except NULL nogil
    cdef Longs longs(self, long long count) except NULL nogil
    cdef Doubles doubles(self, long long count) except NULL nogil
    cdef Bytes flags(self, long long count) except NULL nogil
    cdef void release(self, long long top) noexcept nogil
    cdef int poll(self) except -1 nogil
