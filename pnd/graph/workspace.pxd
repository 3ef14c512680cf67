cimport cython

from pnd.graph.types cimport Bytes, Doubles, Ints, Longs, Seed


cdef extern from *:
    const bint PND_CHECKED


cdef struct Block:
    char* memory
    long long start  # the stack's height at this block's first byte
    long long capacity


@cython.final
cdef class Workspace:
    cdef Block* blocks
    cdef int block_count
    cdef int block_room
    cdef int current
    cdef long long top
    cdef const unsigned char[::1] cancel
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
