import random

import pytest


@pytest.mark.parametrize("capacity", [1, 2, 3, 10, 100])
@pytest.mark.parametrize("spread", [2, 2**63])
def test_the_heap_follows_a_dictionary(probe, capacity, spread):
    rng = random.Random(capacity)
    heap, keys = probe.HeapProbe(capacity), {}
    for _ in range(3000):
        action, item = rng.random(), rng.randrange(capacity)
        if action < 0.6:
            keys[item] = rng.randrange(-spread, spread)
            heap.set(item, keys[item])
        elif action < 0.8:
            keys.pop(item, None)
            heap.remove(item)
        elif action < 0.995 and keys:
            assert min(keys.values()) == keys.pop(heap.pop())
        else:
            keys.clear()
            heap.clear()
        assert len(heap) == len(keys)
        assert {member for member in range(capacity) if member in heap} == keys.keys()
        if keys:
            top, key = heap.top()
            assert key == keys[top] == min(keys.values())


def test_a_full_heap_pops_in_order(probe):
    keys = random.Random(0).sample(range(5000), 5000)
    heap = probe.HeapProbe(len(keys))
    for item, key in enumerate(keys):
        heap.set(item, key)
    assert [keys[heap.pop()] for _ in keys] == sorted(keys)
    assert len(heap) == 0
