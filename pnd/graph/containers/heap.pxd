# An indexed binary heap of the items 0..capacity-1. The smallest key is on top: `heap.entries[0]`.

from pnd.graph.containers.types cimport Ints
from pnd.graph.containers.workspace cimport Workspace


cdef struct HeapEntry:
    long long key
    int item


cdef struct HeapData:
    int count
    HeapEntry* entries
    Ints slot  # -1 for an item that is not in the heap

ctypedef HeapData* Heap


cdef inline Heap new_heap(Workspace work, int capacity) except NULL nogil:
    cdef Heap heap = <Heap>work.take(sizeof(HeapData))
    heap.count = 0
    heap.entries = <HeapEntry*>work.take(capacity * sizeof(HeapEntry))
    heap.slot = work.filled(capacity, -1)
    return heap


cdef inline void _settle(Heap heap, long long hole, int item, long long key) noexcept nogil:
    cdef HeapEntry* entries = heap.entries
    cdef long long other
    while hole > 0 and key < entries[(hole - 1) >> 1].key:
        other = (hole - 1) >> 1
        entries[hole] = entries[other]
        heap.slot[entries[hole].item] = hole
        hole = other
    while 2 * hole + 1 < heap.count:
        other = 2 * hole + 1
        other += other + 1 < heap.count and entries[other + 1].key < entries[other].key
        if entries[other].key >= key:
            break
        entries[hole] = entries[other]
        heap.slot[entries[hole].item] = hole
        hole = other
    entries[hole].key = key
    entries[hole].item = item
    heap.slot[item] = hole


cdef inline void heap_set(Heap heap, int item, long long key) noexcept nogil:
    """Insert `item`, or change its key."""
    if heap.slot[item] < 0:
        heap.count += 1
        _settle(heap, heap.count - 1, item, key)
    else:
        _settle(heap, heap.slot[item], item, key)


cdef inline void heap_remove(Heap heap, int item) noexcept nogil:
    """Take `item` out, if it is in."""
    cdef int hole = heap.slot[item]
    if hole >= 0:
        heap.slot[item] = -1
        heap.count -= 1
        if hole < heap.count:
            _settle(heap, hole, heap.entries[heap.count].item, heap.entries[heap.count].key)


cdef inline int heap_pop(Heap heap) noexcept nogil:
    cdef int item = heap.entries[0].item
    heap_remove(heap, item)
    return item


cdef inline void heap_clear(Heap heap) noexcept nogil:
    while heap.count > 0:
        heap.count -= 1
        heap.slot[heap.entries[heap.count].item] = -1
