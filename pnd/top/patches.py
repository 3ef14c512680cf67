"""Patches: small connected sets of vertices, grown from random seeds. Their quotient graph stands in for the graph."""

from typing import Any, NamedTuple

import numpy as np

from pnd.dissection.settings.plan import Top
from pnd.graph.build.rows import Rows, rows_of
from pnd.graph.coarsen.groups import contracted
from pnd.graph.containers.csr import Graph
from pnd.graph.containers.grouping import tallied
from pnd.graph.containers.passes import hashed, offsets_of
from pnd.graph.reductions.dense import hub_degree
from pnd.spread.block import BLOCKED, FAR, Block
from pnd.spread.routes import Indices, Route, bounds_of, even_bounds, joined, where
from pnd.top.kernel.quotients import PatchGraph

# A patch has this many vertices, as long as there are at most so many patches. With more, the cuts get no better.
PATCH_SIZE, MOST_PATCHES = 64, 32_000
# In a graph with small separators a patch has a few dozen neighbours. With more on average, there is no locality.
MOST_NEIGHBORS = 100
# One vertex in this many is looked at to describe the patches' shape. A prime, so that no grid is in step with it.
SAMPLE_STRIDE = 61
# In a lattice hardly any edge lies within a level of a breadth-first search, and in a mesh of simplices a third do.
LATTICE_FLAT_SHARE = 0.05


class Patches(NamedTuple):
    of_vertex: Indices  # for the block's vertices and ghosts; negative for a dense row
    total: int
    first_hub: int  # each patch from here on is one hub
    radius: float  # a vertex's mean distance from its seed
    is_lattice: bool  # the levels of a search are thin, and so make light separators


class PatchedGraph(NamedTuple):
    """All that the search for separators knows about the graph."""

    block: Block
    patches: Indices  # of the block's vertices
    quotient: PatchGraph
    first_hub: int  # each patch from here on is one hub
    radius: float
    levels: list[Indices]  # for each landmark, the vertices' distances from it
    depth: int


def dense_rows(block: Block, ratio: float) -> Indices:
    """They would join everything to everything, so they stay outside the patches and are eliminated last.

    So does the halo.
    """
    return where((block.rows.lengths > hub_degree(block.whole, block.entries, ratio)) | (block.sizes == 0))


def grow_patches(block: Block, dense: Indices, hubs: Indices, settings: Top, seed: int) -> Patches:
    """Give each vertex to the nearest seed, and of several to the first. No patch grows through a hub."""
    team = block.team
    size = max(min(PATCH_SIZE, block.whole // settings.least_patches), block.whole // MOST_PATCHES, 4)
    keys = block.new_keys(np.concatenate([dense, hubs]))
    seeds = where((hashed(block.own_numbers, seed, size) == 0) & (keys[: block.size] != BLOCKED))
    bounds = bounds_of(team, len(seeds))
    # A key is a distance in its high bits and a patch in its low ones.
    step = 1 << int(bounds[-1]).bit_length()
    keys[seeds] = np.arange(bounds[team.rank], bounds[team.rank + 1])
    block.search([(keys, seeds)], step, FAR - 2 * step)
    keys = block.ghosted(keys[: block.size])
    radius, is_lattice = _shape(block, keys, step)
    patches = np.where(keys == BLOCKED, keys, keys & np.int32(step - 1))
    count, hub_bounds, left = int(bounds[-1]), bounds_of(team, len(hubs)), where(keys[: block.size] == FAR)
    numbers = np.arange(*hub_bounds[team.rank : team.rank + 2], dtype=np.int32)
    if hub_bounds[-1] and team.total(len(left)):
        nearest = _nearest_hubs(block, left, hubs, numbers, int(hub_bounds[-1]))
        patches[left], left, count = count + nearest, left[nearest < 0], count + int(hub_bounds[-1])
    lumps = -(-team.total(len(left)) // size)
    if lumps:
        patches[left] = count + hashed(_components(block, left), seed + 1, lumps)
    patches[hubs] = count + lumps + numbers
    if lumps or hub_bounds[-1]:
        patches = block.ghosted(patches[: block.size])
    return Patches(patches, count + lumps + int(hub_bounds[-1]), count + lumps, radius, is_lattice)


def _nearest_hubs(block: Block, vertices: Indices, hubs: Indices, numbers: Indices, count: int) -> Indices:
    """For vertices that no seed reached, the number of the nearest hub, or -1. Those of one hub are a patch."""
    keys, step = block.new_keys(np.arange(block.size, dtype=np.int32)), 1 << count.bit_length()
    keys[vertices], keys[hubs] = FAR, numbers
    block.search([(keys, hubs)], step, FAR - 2 * step)
    return np.where(keys[vertices] == FAR, np.int32(-1), keys[vertices] & np.int32(step - 1))


def _components(block: Block, vertices: Indices) -> Indices:
    """For vertices that no seed reached, the first of their component. Several components then share a patch."""
    keys = block.new_keys(np.arange(block.size, dtype=np.int32))
    keys[vertices] = vertices + block.start
    block.search([(keys, vertices)], 0, FAR)
    return keys[vertices]


def _shape(block: Block, keys: Indices, step: int) -> tuple[float, bool]:
    sample = np.arange(-block.start % SAMPLE_STRIDE, block.size, SAMPLE_STRIDE, dtype=np.int32)
    sample = sample[(keys[sample] != BLOCKED) & (keys[sample] != FAR)]
    offsets, others = rows_of(block.rows, sample, keys)
    difference = others ^ np.repeat(keys[sample], np.diff(offsets))
    own = len(sample), (keys[sample] // step).sum(), (difference % step == 0).sum(), (difference == 0).sum()
    vertices, distance, inner, flat = map(int, block.team.totals(own))
    return distance / max(vertices, 1), flat < LATTICE_FLAT_SHARE * inner


def quotient_of(block: Block, patches: Patches) -> PatchGraph | None:
    """The patches' graph, on every member, with their volumes as weights. None if it is not much smaller."""
    team, count = block.team, patches.total
    own = patches.of_vertex[: block.size]
    rows, strengths = contracted(block.rows, None, own, patches.of_vertex, count)
    volumes = tallied(own, count, own, 1, block.rows.lengths + np.int32(1))[:, 0]
    if team.size > 1:
        rows, strengths, volumes = _summed(block, rows, strengths, volumes)
    if team.total(len(strengths)) > MOST_NEIGHBORS * count:
        return None
    lengths, entries, strengths, volumes = joined(team.share((rows.lengths, rows.entries, strengths, volumes)))
    # In units that keep the sum within 32 bits.
    weights = (volumes // (volumes.sum(dtype=np.int64) // 2**30 + 1) + 1).astype(np.int32)
    return PatchGraph(Graph(offsets_of(lengths), entries, weights), strengths)


def _summed(block: Block, rows: Rows, strengths: Indices, volumes: Indices) -> tuple[Rows, Indices, Any]:
    """Add up the members' rows for the same patch. Each member returns those of a range of the patches."""
    team, ranges = block.team, even_bounds(len(volumes), block.team.size)
    first, end = ranges[team.rank : team.rank + 2]
    lengths, own_volumes = Route(team, ranges).send(rows.lengths, volumes)
    entries, strengths = Route(team, rows.offsets[ranges]).send(rows.entries, strengths)
    patches = np.tile(np.arange(first, end, dtype=np.int32), team.size)
    labels = np.arange(len(volumes), dtype=np.int32)
    rows, strengths = contracted(Rows(offsets_of(lengths), entries), strengths, patches, labels, len(labels))
    sums = own_volumes.reshape(team.size, end - first).sum(axis=0, dtype=np.int64)
    return Rows(rows.offsets[first : end + 1], rows.entries), strengths, sums
