# A constant-time priority queue of the items 0..capacity-1. Keys within 1% of each other may share a bucket
# (small integers never do), and a bucket gives back its newest item first.

from libc.math cimport fabsf
from libc.string cimport memcpy, memset

from pnd.graph.containers.types cimport Ints
from pnd.graph.containers.workspace cimport Workspace


cdef extern from *:
    int lowest_bit "__builtin_ctzll"(unsigned long long) noexcept nogil


cdef enum:
    _ZERO_BUCKET = 4096  # 32 octaves of negative keys at 128 buckets each
    _BUCKETS = 10240  # and 48 octaves of positive ones
    _WORDS = 160


cdef struct BucketLink:
    int older
    int newer


cdef struct BucketsData:
    int count
    int lowest_word  # no earlier word of `occupied` has a bit set
    short* bucket  # -1 for an item that is not in the queue
    BucketLink* links  # with a spare one at -1, so that the end of a list takes no branch
    unsigned long long[_WORDS] occupied
    int[_BUCKETS] newest  # meaningful only where occupied

ctypedef BucketsData* Buckets


cdef inline Buckets new_buckets(Workspace work, int capacity) except NULL nogil:
    cdef Buckets queue = <Buckets>work.take(sizeof(BucketsData))
    queue.count = 0
    queue.lowest_word = _WORDS - 1
    queue.bucket = <short*>memset(work.take(capacity * sizeof(short)), -1, capacity * sizeof(short))
    queue.links = <BucketLink*>work.take((capacity + 1LL) * sizeof(BucketLink)) + 1
    memset(queue.occupied, 0, sizeof(queue.occupied))
    return queue


cdef inline int bucket_of(float key) noexcept nogil:
    """The exponent and first seven fraction bits of |key| + 1, mirrored for a negative key."""
    cdef float size = fabsf(key) + <float>1
    cdef int bits, sign = -<int>(key < 0)
    memcpy(&bits, &size, 4)
    bits = _ZERO_BUCKET + ((((bits >> 16) - (127 << 7)) ^ sign) - sign)
    return min(max(bits, 0), _BUCKETS - 1)


cdef inline void buckets_insert(Buckets queue, int item, float key) noexcept nogil:
    """Add an item that is not in the queue."""
    cdef int bucket = bucket_of(key)
    cdef int word = bucket >> 6
    cdef int older = queue.newest[bucket] | (<int>((queue.occupied[word] >> (bucket & 63)) & 1) - 1)
    queue.occupied[word] |= 1ULL << (bucket & 63)
    queue.lowest_word = min(queue.lowest_word, word)
    queue.links[older].newer = item
    queue.links[item].older = older
    queue.links[item].newer = -1
    queue.newest[bucket] = item
    queue.bucket[item] = bucket
    queue.count += 1


cdef inline void buckets_remove(Buckets queue, int item) noexcept nogil:
    """Take `item` out, if it is in."""
    cdef int bucket = queue.bucket[item]
    if bucket < 0:
        return
    cdef BucketLink link = queue.links[item]
    queue.links[link.older].newer = link.newer
    queue.links[link.newer].older = link.older
    queue.newest[bucket] ^= (item ^ link.older) & (link.newer >> 31)
    queue.occupied[bucket >> 6] &= ~(<unsigned long long>((link.older & link.newer) < 0) << (bucket & 63))
    queue.bucket[item] = -1
    queue.count -= 1


cdef inline int buckets_lowest(Buckets queue) noexcept nogil:
    """The first occupied bucket of a queue that is not empty."""
    while queue.occupied[queue.lowest_word] == 0:
        queue.lowest_word += 1
    return 64 * queue.lowest_word + lowest_bit(queue.occupied[queue.lowest_word])


cdef inline int buckets_pop(Buckets queue) noexcept nogil:
    cdef int item = queue.newest[buckets_lowest(queue)]
    buckets_remove(queue, item)
    return item


cdef inline void buckets_clear(Buckets queue) noexcept nogil:
    cdef int item, bucket
    while queue.count > 0:
        bucket = buckets_lowest(queue)
        queue.occupied[bucket >> 6] &= ~(1ULL << (bucket & 63))
        item = queue.newest[bucket]
        while item >= 0:
            queue.bucket[item] = -1
            queue.count -= 1
            item = queue.links[item].older
