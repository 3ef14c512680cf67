"""Breadth-first searches from a lattice's corners.

A level of a search of the whole graph separates any subgraph too, so a few searches serve all of the top. On grids
their levels are the diagonal cuts, which no coarse graph shows.
"""

from math import ceil, sqrt

import numpy as np

from pnd.graph.build.rows import Rows
from pnd.spread.block import FAR, Block
from pnd.spread.routes import Indices, where
from pnd.spread.searches import lower_keys
from pnd.top.kernel.quotients import PatchGraph

# A box has four pairs of opposite corners, and the two of a pair have the same levels.
MOST_LANDMARKS = 4
# A search stops after this many times sqrt(n) levels. A graph that has more is so thin that a band finds its levels.
MOST_DEPTH = 8


def landmark_levels(block: Block, patches: Indices, quotient: PatchGraph) -> tuple[list[Indices], int]:
    """For each landmark, the vertices' distances from it; and a depth beyond all those that are not FAR."""
    corners = _corners(block, patches)
    table = np.concatenate(block.team.share(np.column_stack([corners + block.start, patches[corners]])))
    numbers = _spread_out(table, quotient)
    sources = [np.array([number - block.start] * (block.start <= number < block.end), np.int32) for number in numbers]
    searches = _distances(block, patches, sources)
    # FAR wraps around to the lowest number.
    deepest = max(block.team.map(lambda levels: int((levels + np.int32(1)).max(initial=1)) - 1, searches), default=0)
    return searches, max(block.team.share(deepest)) + 2


def _corners(block: Block, patches: Indices) -> Indices:
    """They have half of a lattice's degree, or else the least that there is. One stands for all those of a patch."""
    lengths = block.rows.lengths
    lengths[patches < 0] = FAR
    lengths[lengths == 0] = FAR
    least = min(block.team.share(int(lengths.min(initial=FAR))))
    corners = where((lengths <= max(least, ceil(block.entries / block.whole / 2))) & (lengths < FAR))
    return corners[np.diff(patches[corners], prepend=-1) != 0]


def _distances(block: Block, patches: Indices, sources: list[Indices]) -> list[Indices]:
    dense = where(patches < 0)
    searches = [(block.new_keys(dense), source) for source in sources]
    for keys, source in searches:
        keys[source] = 0
    block.search(searches, 1, int(MOST_DEPTH * sqrt(block.whole)))
    return [keys[: block.size] for keys, _ in searches]


def _spread_out(corners: Indices, quotient: PatchGraph) -> list[int]:
    """Of rows of (vertex, patch), the vertices of a few that are far apart, and not opposite each other."""
    numbers: list[int] = []
    from_middle = _hops(quotient, int(np.diff(quotient.graph.offsets).argmax()))[corners[:, 1]]
    corners, remoteness = corners[from_middle < FAR], from_middle[from_middle < FAR].astype(np.int64) + FAR
    while len(numbers) < MOST_LANDMARKS and remoteness.any():
        number, patch = corners[remoteness.argmax()]
        numbers.append(int(number))
        hops = _hops(quotient, patch)[corners[:, 1]]
        remoteness = np.minimum(remoteness, np.minimum(hops, _hops(quotient, corners[hops.argmax(), 1])[corners[:, 1]]))
    return numbers


def _hops(quotient: PatchGraph, patch: int) -> Indices:
    keys = np.full(quotient.graph.size, FAR, np.int32)
    keys[patch] = 0
    lower_keys(Rows(quotient.graph.offsets, quotient.graph.neighbors), keys, np.array([patch], np.int32), 1, FAR)
    return keys
