import ctypes
import os
import random

import pytest

from pnd.graph.containers.workspace import Cancelled

release_build_only = pytest.mark.skipif(
    "asan" in os.environ.get("LD_PRELOAD", ""), reason="the checked build leaves memory to the sanitizer"
)


@pytest.mark.parametrize("seed", range(4))
def test_live_arrays_are_aligned_and_keep_their_contents(probe, seed):
    rng = random.Random(seed)
    work, live = probe.WorkspaceProbe(), []
    for step in range(200):
        if live and rng.random() < 0.3:
            kept = rng.randrange(max(0, len(live) - 4), len(live))
            work.release(live[kept][0])
            assert work.top() == live[kept][0]
            del live[kept:]
        else:
            top, size = work.top(), rng.choice([0, 1, 16, 1000, 400_000, 2**20, 1_500_000])
            address = work.take(size)
            assert address % 16 == 0 and work.top() > top
            ctypes.memset(address, step, size)
            live.append((top, address, size, step))
        for _, address, size, value in live:
            assert ctypes.string_at(address, size) == bytes([value]) * size


def test_more_blocks_than_the_first_table_holds(probe):
    work, addresses = probe.WorkspaceProbe(), []
    for index in range(18):
        addresses.append(work.take(max(2**20, work.top() // 2)))
        ctypes.memset(addresses[-1], index, 1)
    assert b"".join(ctypes.string_at(address, 1) for address in addresses) == bytes(range(18))


@release_build_only
def test_released_memory_is_used_again(probe):
    work = probe.WorkspaceProbe()
    sizes = [100, 3_000_000, 50, 5_000_000]
    addresses = [work.take(size) for size in sizes]
    work.release(0)
    assert [work.take(size) for size in sizes] == addresses


@pytest.mark.parametrize("value", [0, -1, 7, -(2**31)])
def test_initialised_arrays_on_used_memory(probe, value):
    work = probe.WorkspaceProbe()
    ctypes.memset(work.take(1000), 0x55, 1000)
    work.release(0)
    assert list((ctypes.c_int * 50).from_address(work.filled(50, value))) == [value] * 50
    assert ctypes.string_at(work.flags(50), 50) == bytes(50)


@release_build_only
def test_an_impossible_request_raises_and_loses_nothing(probe):
    work = probe.WorkspaceProbe()
    address, top = work.filled(1, 7), work.top()
    with pytest.raises(MemoryError):
        work.take(2**62)
    assert work.top() == top
    assert work.filled(1, 8) != address
    assert ctypes.c_int.from_address(address).value == 7


def test_poll_sees_a_flag_raised_later(probe):
    cancel = bytearray(1)
    work = probe.WorkspaceProbe(cancel)
    work.poll()
    cancel[0] = 1
    with pytest.raises(Cancelled):
        work.poll()
