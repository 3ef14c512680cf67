"""Sweeps: a kernel's pass over some items, a slice on each idle worker of the caller's pool, without the GIL.

A sweep's result must not depend on its slices. Outside a pool, the caller takes them all. OpenMP would do this too, but
it hangs in a forked child, and ends the process if a thread cannot start.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import cython
from cython.cimports.cpython.pythread import (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_tss_alloc,
    PyThread_tss_create,
    PyThread_tss_set,
)
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.pnd.scheduler.crew import (
    MOST_SLICES,
    Bell,
    PyThread_acquire_lock_timed,
    PyThread_tss_get,
    SliceKernel,
    SweepData,
    WorkerData,
    add_atomically,
    slice_of,
    swap_if,
)

# A slice has at least so many entries. They take a few times as long as waking a thread.
SMALLEST_SLICE = 60_000
_smallest_slice = cython.declare(cython.longlong, SMALLEST_SLICE)
# Fewer items are done sooner than the GIL would come back from another thread.
FEWEST_RELEASED = cython.declare(cython.longlong, 30_000)

_own_worker = cython.declare(cython.pointer[cython.Py_tss_t], PyThread_tss_alloc())
if _own_worker == cython.NULL or PyThread_tss_create(_own_worker):
    raise MemoryError


def slices_for(work: cython.longlong) -> cython.int:
    """For a sweep over about so many entries: as many as pay, and as there are workers for."""
    own = cython.cast(cython.pointer[WorkerData], PyThread_tss_get(_own_worker))
    wanted: cython.int = min(work // _smallest_slice, MOST_SLICES)
    if own == cython.NULL or wanted < 2:
        return 1
    if cython.cast(Crew, own.crew).hired < cython.cast(Crew, own.crew).size:
        with cython.gil:
            cython.cast(Crew, own.crew)._hire(wanted - 1)
    return min(wanted, cython.cast(Crew, own.crew).idle_count + 1)


def sweep(kernel: SliceKernel, arguments: cython.p_void, items: cython.longlong, slices: cython.int) -> cython.void:
    """Call the kernel on each slice, and return once all are done."""
    own = cython.cast(cython.pointer[WorkerData], PyThread_tss_get(_own_worker))
    job = SweepData(kernel, arguments, items, slices, threads=1, unfinished=0, bell=cython.NULL)
    # A signal's handler may order another matrix on a thread that is idle.
    if slices > 1 and own != cython.NULL and not own.is_idle:
        job.bell, helpers = cython.address(own.bell), cython.declare(cython.int[MOST_SLICES])
        for index in range(cython.cast(Crew, own.crew)._enlist(cython.address(job), helpers)):
            _ring(cython.address(cython.cast(Crew, own.crew).workers[helpers[index]].bell))
    _take_slices(cython.address(job), 0)
    while add_atomically(cython.address(job.unfinished), 0):
        _sleep(job.bell, -1)


def sweep_briefly(
    kernel: SliceKernel, arguments: cython.p_void, items: cython.longlong, slices: cython.int
) -> cython.void:
    """`sweep`, for a caller that holds the GIL, of items that take a nanosecond or two each."""
    if items < FEWEST_RELEASED and slices == 1:
        kernel(arguments, slice_of(items, 1, 0))
        return
    with cython.nogil:
        sweep(kernel, arguments, items, slices)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _ring(bell: cython.pointer[Bell]) -> cython.void:
    if add_atomically(cython.address(bell.rings), 1) == 0:
        PyThread_release_lock(bell.lock)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sleep(bell: cython.pointer[Bell], seconds: cython.double) -> cython.void:
    if PyThread_acquire_lock_timed(bell.lock, cython.cast(cython.longlong, 1e6 * seconds) if seconds >= 0 else -1, 0):
        rings: cython.int = 1
        while not swap_if(cython.address(bell.rings), cython.address(rings), 0):
            pass


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _take_slices(job: cython.pointer[SweepData], index: cython.int) -> cython.void:
    while index < job.slices:
        job.kernel(job.arguments, slice_of(job.items, job.slices, index))
        index += job.threads


class Crew:
    """A pool's workers. Whoever takes one off the idle stack gives it a task or a sweep, and rings its bell."""

    if TYPE_CHECKING:
        idle_count: int
        has_backlog: bool

    def __init__(self, size: int, start: Callable[[int], bool]) -> None:
        """Worker 0 is the caller. `start` gives another its thread, and says whether that worked."""
        self.start, self.lock = start, PyThread_allocate_lock()
        self.workers = cython.cast(cython.pointer[WorkerData], calloc(size, cython.sizeof(WorkerData)))
        self.idle = cython.cast(cython.p_int, calloc(size, cython.sizeof(cython.int)))
        if self.lock == cython.NULL or self.workers == cython.NULL or self.idle == cython.NULL:
            raise MemoryError
        self.size, self.hired = size, 1
        for number in range(self.size):
            worker = self.workers + number
            worker.crew, worker.bell.lock = cython.cast(cython.p_void, self), PyThread_allocate_lock()
            if worker.bell.lock == cython.NULL:
                raise MemoryError
            PyThread_acquire_lock(worker.bell.lock, WAIT_LOCK)

    def __dealloc__(self) -> None:
        for number in range(self.size):
            if self.workers[number].bell.lock != cython.NULL:
                PyThread_free_lock(self.workers[number].bell.lock)
        if self.lock != cython.NULL:
            PyThread_free_lock(self.lock)
        free(self.workers)
        free(self.idle)

    @contextmanager
    def seated(self, number: int) -> Iterator[None]:
        """Meanwhile the calling thread is this worker, and the others help with its sweeps."""
        before = PyThread_tss_get(_own_worker)
        PyThread_tss_set(_own_worker, self.workers + cython.cast(cython.int, number))
        try:
            yield
        finally:
            self.workers[cython.cast(cython.int, number)].is_gone = True
            self.withdraw(number)
            PyThread_tss_set(_own_worker, before)

    def claim(self) -> int | None:
        """An idle worker, which is then no longer so."""
        self._hire(1)
        PyThread_acquire_lock(self.lock, WAIT_LOCK)
        number = self._pop()
        PyThread_release_lock(self.lock)
        return None if number < 0 else number

    def offer(self, number: cython.int) -> None:
        """The worker is idle, and will `rest`."""
        PyThread_acquire_lock(self.lock, WAIT_LOCK)
        self._push(number)
        PyThread_release_lock(self.lock)

    def withdraw(self, number: cython.int) -> None:
        """The worker will not `rest` again."""
        with cython.nogil:
            PyThread_acquire_lock(self.lock, WAIT_LOCK)
            kept: cython.int = 0
            for index in range(self.idle_count):
                self.idle[kept] = self.idle[index]
                kept += self.idle[index] != number
            self.idle_count, self.workers[number].is_idle = kept, False
            PyThread_release_lock(self.lock)
            self._help(number, False)

    def ring(self, number: cython.int) -> None:
        _ring(cython.address(self.workers[number].bell))

    def rest(self, number: cython.int, seconds: cython.double) -> None:
        """Help with sweeps until the bell rings for another reason, or tasks wait, or for `seconds` if not negative."""
        with cython.nogil:
            while True:
                _sleep(cython.address(self.workers[number].bell), seconds)
                if not self._help(number, True) or self.has_backlog:
                    break

    def _hire(self, wanted: cython.int) -> cython.int:
        while self.idle_count < wanted and self.hired < self.size:
            self.hired += 1
            number = self.hired - 1
            if self.start(number) and not self.workers[number].is_gone:
                self.offer(number)
        return 0

    def _push(self, number: cython.int) -> cython.void:
        self.idle[self.idle_count], self.workers[number].is_idle = number, True
        self.idle_count += 1

    def _pop(self) -> cython.int:
        if self.idle_count == 0:
            return -1
        self.idle_count -= 1
        self.workers[self.idle[self.idle_count]].is_idle = False
        return self.idle[self.idle_count]

    def _enlist(self, job: cython.pointer[SweepData], helpers: cython.p_int) -> cython.int:
        """List the workers that have been given the sweep, and return their number."""
        PyThread_acquire_lock(self.lock, WAIT_LOCK)
        count: cython.int = min(job.slices - 1, self.idle_count, MOST_SLICES)
        job.threads, job.unfinished = count + 1, count
        for index in range(count):
            helpers[index] = self._pop()
            self.workers[helpers[index]].sweep, self.workers[helpers[index]].turn = job, index + 1
        PyThread_release_lock(self.lock)
        return count

    def _help(self, number: cython.int, stays: cython.bint) -> cython.bint:
        """Take the worker's slices, if it has any. It is idle again before the caller can begin another sweep."""
        worker = self.workers + number
        PyThread_acquire_lock(self.lock, WAIT_LOCK)
        job, worker.sweep = worker.sweep, cython.NULL
        PyThread_release_lock(self.lock)
        if job == cython.NULL:
            return False
        _take_slices(job, worker.turn)
        bell = job.bell
        if stays:
            PyThread_acquire_lock(self.lock, WAIT_LOCK)
            self._push(number)
            PyThread_release_lock(self.lock)
        if add_atomically(cython.address(job.unfinished), -1) == 1:
            _ring(bell)
        return True


def set_smallest_slice(entries: int) -> None:
    """For tests, whose graphs are small."""
    global _smallest_slice
    _smallest_slice = entries
