"""The band around a cut of patches, and its tiles."""

import numpy as np
import pytest
from reference import grid

from pnd.top.kernel.tiles import tiling_of

LENGTH, WIDTH = 80, 20


def tiling(hops, most, least=1, first_hub=LENGTH * WIDTH):
    """Of a strip that is cut lengthwise."""
    graph = grid(LENGTH, WIDTH)
    patches = np.arange(graph.size, dtype=np.int32)
    tiles, halves = tiling_of(graph, patches, (patches % WIDTH >= 10).astype(np.uint8), first_hub, hops, (most, least))
    return tiles, halves.reshape(LENGTH, WIDTH)


@pytest.mark.parametrize("hops", [1, 2, 5])
def test_the_band_has_the_patches_within_its_hops(hops):
    _, halves = tiling(hops, 4)
    assert np.array_equal(halves >= 0, np.broadcast_to(abs(np.arange(WIDTH) - 9.5) < hops, halves.shape))


def test_the_halves_are_even_slabs_across_the_band():
    tiles, halves = tiling(2, 4)
    band = halves[:, 8:12]
    assert tiles == 4
    assert np.bincount(band.ravel()).tolist() == [40] * 8
    assert all(np.ptp(np.nonzero(band == half)[0]) < 14 for half in range(8))


def test_a_short_or_small_band_has_fewer_tiles():
    assert [tiling(5, 16)[0], tiling(1, 16, least=80)[0], tiling(1, 16)[0]] == [4, 2, 16]


def test_every_hub_is_in_the_band_but_leads_nowhere():
    _, halves = tiling(2, 1, first_hub=(LENGTH - 1) * WIDTH)
    assert (halves[-1] == 0).all()
    assert np.array_equal(halves[-2] >= 0, halves[0] >= 0)
