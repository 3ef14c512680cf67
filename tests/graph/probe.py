"""Python's way in to the workspace and the inline heap. The `probe` fixture compiles this module."""

import cython
from cython.cimports.pnd.graph.heap import Heap, heap_clear, heap_pop, heap_remove, heap_set, new_heap
from cython.cimports.pnd.graph.workspace import Workspace


@cython.cclass
class HeapProbe:
    work: Workspace
    heap: Heap

    def __init__(self, capacity):
        self.work = Workspace()
        self.heap = new_heap(self.work, capacity)

    def __len__(self):
        return self.heap.count

    def __contains__(self, item: cython.int):
        return self.heap.slot[item] >= 0

    def top(self):
        return self.heap.entries[0].item, self.heap.entries[0].key

    def set(self, item, key):
        heap_set(self.heap, item, key)

    def remove(self, item):
        heap_remove(self.heap, item)

    def pop(self):
        return heap_pop(self.heap)

    def clear(self):
        heap_clear(self.heap)


@cython.cclass
class WorkspaceProbe:
    """Arrays are returned as addresses."""

    work: Workspace

    def __init__(self, cancel=None):
        self.work = Workspace(0, cancel)

    def top(self):
        return self.work.top

    def release(self, top):
        self.work.release(top)

    def take(self, size: cython.longlong):
        with cython.nogil:
            memory = self.work.take(size)
        return cython.cast(cython.size_t, memory)

    def filled(self, count, value):
        return cython.cast(cython.size_t, self.work.filled(count, value))

    def flags(self, count):
        return cython.cast(cython.size_t, self.work.flags(count))

    def poll(self):
        with cython.nogil:
            self.work.poll()
