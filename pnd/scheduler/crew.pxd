cimport cython
from cpython.pythread cimport PyThread_type_lock


cdef extern from "Python.h" nogil:
    """
    #define pnd_add_atomically(address, amount) __atomic_fetch_add(address, amount, __ATOMIC_ACQ_REL)
    #define pnd_swap_if(address, old, new) \
        __atomic_compare_exchange_n(address, old, new, 0, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE)
    #define pnd_set_atomically(address) __atomic_exchange_n(address, 1, __ATOMIC_RELAXED)
    """
    # These two return the value before.
    int add_atomically "pnd_add_atomically"(int* address, int amount)
    bint set_atomically "pnd_set_atomically"(unsigned char* address)
    # If the value is no longer the old one, that is brought up to date instead.
    bint swap_if "pnd_swap_if"(int* address, int* old, int new)
    int PyThread_acquire_lock_timed(PyThread_type_lock lock, long long microseconds, int is_interruptible)
    void* PyThread_tss_get(Py_tss_t* key)


# No sweep has more, so a kernel can keep a number for each on its stack.
cdef enum:
    MOST_SLICES = 64


cdef struct Slice:
    int index
    long long start
    long long stop

ctypedef void (*SliceKernel)(void* arguments, Slice part) noexcept nogil


cdef inline Slice slice_of(long long items, int slices, int index) noexcept nogil:
    return Slice(index, items * index // slices, items * (index + 1) // slices)


# Its worker sleeps until another rings, and then looks why. From Python 3.15 on, releasing a free lock is fatal.
cdef struct Bell:
    PyThread_type_lock lock
    int rings  # since it last woke. Only the first releases the lock


cdef struct SweepData:
    SliceKernel kernel
    void* arguments
    long long items
    int slices
    int threads  # each takes every so many slices
    int unfinished  # helpers
    Bell* bell  # of the caller, which waits for them


cdef struct WorkerData:
    void* crew
    Bell bell
    SweepData* sweep  # that it is to help with,
    int turn  # from this slice on
    bint is_idle
    bint is_gone


@cython.final
cdef class Crew:
    cdef PyThread_type_lock lock
    cdef WorkerData* workers
    cdef int size
    cdef int hired  # the first so many have a thread, or have failed to get one
    cdef int* idle  # a stack, since the last to finish has the warmest cache
    cdef int idle_count
    cdef public bint has_backlog  # tasks wait for a worker
    cdef object start

    cdef int _hire(self, int wanted) except -1
    cdef void _push(self, int number) noexcept nogil
    cdef int _pop(self) noexcept nogil
    cdef bint _help(self, int number, bint stays) noexcept nogil
    cdef int _enlist(self, SweepData* job, int* helpers) noexcept nogil


cdef int slices_for(long long work) except -1 nogil
cdef void sweep(SliceKernel kernel, void* arguments, long long items, int slices) noexcept nogil
cdef void sweep_briefly(SliceKernel kernel, void* arguments, long long items, int slices) noexcept
