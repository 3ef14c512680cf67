"""The band around a cut of patches, and its tiles: slabs across it, which are refined side by side.

A separator stays put on the seams between tiles. So they are made of halves, which pair up otherwise in the next round.
"""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import byte_data, int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.top.kernel.tiles import CLOSED, OPEN, Flood
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph

Indices = NDArray[np.int32]

# A tile is at least this many times as long as the band reaches into a side. With half of that, the seams cost 3-D
# meshes 5% of their operations.
LEAST_LENGTH = cython.declare(cython.double, 4)
NO_SIDE = cython.declare(cython.int, 2)


class Tiling(NamedTuple):
    tiles: int
    halves: Indices  # for each patch, or -1 outside the band


def tiling_of(
    quotient: Graph,
    patches: Indices,
    sides: NDArray[np.uint8],
    first_hub: Vertex,
    hops: cython.int,
    limits: tuple[int, int],
) -> Tiling:
    """Of the hubs, and the `patches` within so many `hops` of their cut by paths that avoid them.

    `limits` are the most tiles, and the least volume of each.
    """
    work: Workspace = Workspace()
    size: Vertex = len(patches)
    graph, halves = view_of(work, quotient), np.empty(size, np.int32)
    patch, side, half = int_data(patches), byte_data(sides), int_data(halves)
    flood = Flood(graph, hops=work.filled(graph.size, CLOSED), queue=work.ints(size), found=0)
    most, least = cython.cast(cython.int, limits[0]), cython.cast(cython.double, limits[1])
    with cython.nogil:
        side_of = work.filled(graph.size, NO_SIDE)
        for index in range(size):
            if patch[index] < first_hub:
                side_of[patch[index]], flood.hops[patch[index]] = side[index], OPEN
        for index in range(size):
            if _is_at_cut(graph, side_of, patch[index]):
                _reach(cython.address(flood), patch[index], 1)
        _spread(cython.address(flood), 0, hops)
        for index in range(size):
            flood.hops[patch[index]] = CLOSED
        count = _deal_halves(work, cython.address(flood), LEAST_LENGTH * hops, most, least)
        for index in range(size):
            half[index] = max(flood.hops[patch[index]], -1) if patch[index] < first_hub else 0
    return Tiling(count, halves)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_at_cut(graph: GraphView, side_of: Ints, patch: Vertex) -> cython.bint:
    is_found: cython.bint = False
    for edge in range(graph.offsets[patch], graph.offsets[patch + 1]):
        is_found |= side_of[graph.neighbors[edge]] + side_of[patch] == 1
    return is_found


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _reach(flood: cython.pointer[Flood], patch: Vertex, hops: cython.int) -> cython.void:
    flood.hops[patch], flood.queue[flood.found] = hops, patch
    flood.found += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _spread(flood: cython.pointer[Flood], head: Vertex, most: cython.int) -> cython.void:
    graph = flood.quotient
    while head < flood.found and flood.hops[flood.queue[head]] < most:
        patch = flood.queue[head]
        for edge in range(graph.offsets[patch], graph.offsets[patch + 1]):
            if flood.hops[graph.neighbors[edge]] == OPEN:
                _reach(flood, graph.neighbors[edge], flood.hops[patch] + 1)
        head += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _search_again(work: Workspace, flood: cython.pointer[Flood]) -> cython.int:
    """Among the patches that were found, from the last one. Returns the levels of all their components."""
    band, size, levels = flood.queue, flood.found, cython.cast(cython.int, 0)
    flood.queue, flood.found = work.ints(size), 0
    for index in range(size):
        flood.hops[band[index]] = OPEN
    for index in range(size - 1, -1, -1):
        if flood.hops[band[index]] == OPEN:
            _reach(flood, band[index], levels + 1)
            _spread(flood, flood.found - 1, size)
            levels = flood.hops[flood.queue[flood.found - 1]]
    return levels


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _deal_halves(
    work: Workspace, flood: cython.pointer[Flood], length: cython.double, most: cython.int, least: cython.double
) -> cython.int:
    """Give each patch of the band its half in `hops`, along a search from one end. Returns the number of tiles."""
    volume: cython.double = 0
    for index in range(flood.found):
        volume += flood.quotient.weights[flood.queue[index]]
    count: cython.int = max(min(most, cython.cast(cython.int, volume / least)), 1)
    if count > 1:
        _search_again(work, flood)
        count = max(min(count, cython.cast(cython.int, _search_again(work, flood) / length)), 1)
    before: cython.double = 0
    for index in range(flood.found):
        flood.hops[flood.queue[index]] = cython.cast(cython.int, 2 * count * before / volume)
        before += flood.quotient.weights[flood.queue[index]]
    return count
