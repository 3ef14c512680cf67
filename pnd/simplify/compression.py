"""Merging rows into supervertices: those with the same neighbours, or those of one of the caller's blocks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pnd.graph.build.rows import DROPPED, Rows, rows_of
from pnd.graph.coarsen.groups import contracted
from pnd.graph.containers.grouping import first_alike, localized
from pnd.graph.containers.passes import taken
from pnd.scheduler.team import Team
from pnd.spread.assembly import assembled, entries_of
from pnd.spread.block import Block
from pnd.spread.graph import SpreadGraph
from pnd.spread.pivots import Order, Pivots, pivots_of_members
from pnd.spread.routes import Bounds, Indices, Route, bounds_of, where

# Rows that are alike are merged if this share of all rows goes. Fewer are left to the parts, which find them too.
LEAST_SAVING = 0.1
# Most graphs have no such rows, which a sample shows, unless it is too small to tell.
SAMPLED_ONE_IN, LEAST_SAMPLE = 16, 4000


class Merger:
    """A supervertex for each of the `leaders`, on the member that holds that vertex.

    Attributes:
        names: Each vertex's supervertex.
        bounds, weights, sizes: Those of the supervertices.
    """

    def __init__(self, team: Team, bounds: Bounds, leaders: Indices, weights: Indices, sizes: Indices) -> None:
        start = np.int32(bounds[team.rank])
        self.is_leader = leaders == np.arange(start, start + len(leaders), dtype=np.int32)
        places, count = np.cumsum(self.is_leader, dtype=np.int32) - np.int32(1), int(np.count_nonzero(self.is_leader))
        self._route, self.bounds = Route.to_owners(team, bounds, leaders), bounds_of(team, count)
        arrived, self._sizes, self._weights = self._route.send(leaders, sizes, weights)
        self._groups = taken(places, arrived - start)
        (self.names,) = self._route.reply(self._groups + np.int32(self.bounds[team.rank]))
        self.weights, self.sizes = (
            np.bincount(self._groups, column, count).astype(np.int32) for column in (self._weights, self._sizes)
        )

    def expanded(self, pivots: Pivots, turns: Indices | None = None) -> Pivots:
        """The vertices of a supervertex follow each other by their `turns`, and then in their order."""
        turns = None if turns is None else self._route.send(turns)[0]
        return Pivots(*self._route.reply(*pivots_of_members(pivots, self._groups, self._sizes, self._weights, turns)))


class CompressedGraph(NamedTuple):
    graph: SpreadGraph
    merger: Merger

    def expand(self, order: Order, pivots: Pivots) -> Order:
        return order.with_pivots(self.merger.expanded(pivots))


def leaders_of(team: Team, bounds: Bounds, keys: NDArray[np.int64]) -> Indices:
    """For each vertex, the first in the whole graph that has its key."""
    if team.size == 1:
        return first_alike(keys)
    own, route = (
        np.arange(*bounds[team.rank : team.rank + 2], dtype=np.int32),
        Route.to(team, (keys % team.size).astype(np.int32)),
    )
    numbers, low, high = route.send(own, keys.astype(np.int32), (keys >> 32).astype(np.int32))
    return route.reply(taken(numbers, first_alike(high.astype(np.int64) << 32 | low.view(np.uint32))))[0]


def compress(graph: SpreadGraph) -> CompressedGraph | None:
    """One vertex for all that have the same hash of their neighbourhood. None where that does not pay."""
    team = graph.team
    team.begin("compress")
    keys = graph.take_neighborhoods()
    if not graph.has_unit_sizes:
        keys += graph.sizes == 0
    if not _is_promising(team, keys):
        return None
    leaders = leaders_of(team, graph.bounds, keys)
    if team.total(np.count_nonzero(leaders == graph.numbers)) > (1 - LEAST_SAVING) * graph.vertices:
        return None
    merger, block = Merger(team, graph.bounds, leaders, graph.weights, graph.sizes), Block(graph)
    names = np.where(merger.is_leader, merger.names, np.int32(DROPPED))
    rows = rows_of(block.rows, where(merger.is_leader), block.ghosted(names))
    return CompressedGraph(SpreadGraph(team, rows, merger.weights, merger.sizes), merger)


def _is_promising(team: Team, keys: NDArray[np.int64]) -> bool:
    """From a sample by key, which has all the rows that are alike or none of them."""
    sample = keys[keys < np.iinfo(np.int64).min + 2**64 // SAMPLED_ONE_IN]
    bounds = bounds_of(team, len(sample))
    if bounds[-1] < LEAST_SAMPLE:
        return True
    merged = np.count_nonzero(leaders_of(team, bounds, sample) != np.arange(*bounds[team.rank : team.rank + 2]))
    return team.total(merged) >= LEAST_SAVING / 2 * bounds[-1]


def contract(graph: SpreadGraph, merger: Merger) -> SpreadGraph:
    """The graph of the supervertices, each of which has the neighbours of all its vertices."""
    team, block = graph.team, Block(graph)
    start, end = merger.bounds[team.rank : team.rank + 2]
    labels, others = localized(block.ghosted(merger.names), start, end)
    numbers = np.concatenate([np.arange(start, end, dtype=np.int32), others])
    own, _ = contracted(block.rows, None, labels[: block.size], labels, len(numbers))
    entries = entries_of(Rows(own.offsets, taken(numbers, own.entries)), numbers)
    return SpreadGraph(team, assembled(team, merger.bounds, entries, mirror=False), merger.weights, merger.sizes)
