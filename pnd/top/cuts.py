"""Cutting the subgraphs of one level on the quotient graph. The master makes the first attempt, and lends the rest."""

from collections.abc import Callable
from math import ceil
from typing import NamedTuple

import numpy as np

from pnd.dissection.settings.plan import Top
from pnd.graph.containers.csr import Graph
from pnd.graph.containers.grouping import grouped
from pnd.graph.containers.passes import placed, taken
from pnd.spread.routes import Indices
from pnd.top.hubs import settle_hubs, weights_for_separators
from pnd.top.kernel.levels import pieces_of
from pnd.top.kernel.quotients import PatchGraph, induced
from pnd.top.kernel.separators import Cut, cost_of_cut, cut_by_domains, cut_by_matchings, cut_by_vertices
from pnd.top.kernel.tiles import Tiling, tiling_of
from pnd.top.nodes import Node
from pnd.top.patches import PatchedGraph

# A component with this share of the weight is cut, and the others join its lighter side.
GIANT_SHARE = 0.7
# Below this share of the graph, a second attempt gains nothing.
HIGH_SHARE = 0.1
# Above this, the quotient-graph coarsener makes one more.
QUOTIENT_SHARE = 0.9


class Cuts(NamedTuple):
    """Of a level's subgraphs."""

    sides: Indices  # of the block's vertices; -1 outside the subgraphs
    weights: Indices  # a row of black, white and 0 for each subgraph
    edges: Indices  # how many each cut has
    widths: Indices  # of their bands,
    tiles: Indices  # and how many tiles those have
    pieces: Indices  # of the block's vertices
    groups: Indices  # for each of the block's pieces its subgraph,
    halves: Indices  # and its half of a tile, or -1

    def tile_of(self, counts: Indices, turn: int) -> Indices:
        """For each vertex, or -1. `counts` are the `tiles`, or 0 for a subgraph that is left out."""
        own, firsts = counts[self.groups], (np.cumsum(counts) - counts)[self.groups]
        tiles = firsts + (self.halves + turn % 2) // 2 % np.maximum(own, 1)
        return taken(np.where((self.halves < 0) | (own == 0), -1, tiles).astype(np.int32), self.pieces)


class _CutSearch(NamedTuple):
    """What all attempts have in common."""

    quotient: PatchGraph
    first_hub: int
    edges_per_vertex: float  # a cut has about this many for each vertex of the separator that it becomes
    settings: Top
    cancel: bytearray


def cut_subgraphs(graph: PatchedGraph, groups: Indices, nodes: list[Node], total: int, settings: Top) -> Cuts:
    """`groups` has the index of each vertex's node, or -1. `total` is the graph's weight."""
    block, quotient, first_hub = graph.block, graph.quotient, graph.first_hub
    team = block.team
    search = _CutSearch(quotient, first_hub, max(block.entries / block.whole / 2, 1), settings, team.cancel)
    own_pieces, own_table = pieces_of(graph.patches, groups, block.weights, len(nodes))
    tables = team.share(own_table)
    patches, groups, weights = np.ascontiguousarray(np.concatenate(tables).T)
    order, starts = grouped(groups, len(nodes))
    members = np.split(order, starts[1:-1])
    attempts = [
        (index, number)
        for index, node in enumerate(nodes)
        for number in _attempts(node, settings, bool(np.any(patches[members[index]] >= first_hub)))
    ]

    def attempt(turn: tuple[int, int]) -> tuple[Cut, int, Tiling]:
        own, node, number = members[turn[0]], nodes[turn[0]], turn[1]
        cut = _attempt(search, patches[own], weights[own], (node.context.seed + number) % 2**64, number)
        width = settings.band_width(
            block.whole, graph.radius, 2 * cut.edges * total / max(block.entries * node.weight, 1)
        )
        hops, most = max(round(width / (graph.radius + 1)), 1), ceil(settings.tiles * node.context.share)
        return (
            cut,
            width,
            tiling_of(quotient.graph, patches[own], cut.sides, first_hub, hops, (most, settings.least_tile)),
        )

    results = team.share(team.map(attempt, attempts[team.rank :: team.size]))
    best: dict[int, tuple[Cut, int, Tiling]] = {}
    for turn, (index, _) in enumerate(attempts):
        result = results[turn % team.size][turn // team.size]
        if index not in best or result[0].cost < best[index][0].cost:
            best[index] = result
    cuts, widths, tilings = zip(*best.values(), strict=True)
    sides = placed(np.concatenate([cut.sides for cut in cuts]), order)
    halves = placed(np.concatenate([tiling.halves for tiling in tilings]), order)
    sums = np.bincount(3 * groups + sides, weights, 3 * len(nodes)).astype(np.int32).reshape(-1, 3)
    first = sum(map(len, tables[: team.rank]))
    own, tiles = slice(first, first + len(own_table)), np.array([tiling.tiles for tiling in tilings], np.int32)
    edges = np.array([cut.edges for cut in cuts])
    return Cuts(
        taken(sides[own], own_pieces), sums, edges, np.array(widths), tiles, own_pieces, groups[own], halves[own]
    )


def _attempts(node: Node, settings: Top, has_hubs: bool) -> range:
    share = node.context.share
    cuts = settings.cuts if share > HIGH_SHARE else 1
    return range(-2 * cuts * has_hubs, cuts + (share > QUOTIENT_SHARE))


def _attempt(search: _CutSearch, patches: Indices, weights: Indices, seed: int, number: int) -> Cut:
    """Those with a negative number see the hubs, by turns as ends of edges and as vertices of a separator."""
    is_hub = patches >= search.first_hub
    method = cut_by_domains if number == search.settings.cuts else cut_by_matchings
    if not is_hub.any():
        return _cut(search, patches, weights, seed, method)
    subgraph, indices, _ = induced(search.quotient, patches, weights)
    sides = np.zeros(len(patches), np.uint8)
    if number < 0 and number % 2:
        sides = _cut(search, patches, weights, seed, cut_by_matchings).sides
    elif number < 0 or is_hub.all():
        priced = np.empty_like(weights)
        priced[indices] = weights_for_separators(subgraph, is_hub[indices], search.edges_per_vertex)
        sides = _cut(search, patches, priced, seed, cut_by_vertices).sides
    else:
        sides[~is_hub] = _cut(search, patches[~is_hub], weights[~is_hub], seed, method).sides
    own = sides[indices]
    edges, hubs = settle_hubs(subgraph, is_hub[indices], own)
    sides[indices], edges = own, edges + round(hubs * search.edges_per_vertex)
    black, white = np.bincount(sides, weights, 2)
    return Cut(cost_of_cut(edges, black, white, search.settings), edges, sides)


def _cut(search: _CutSearch, patches: Indices, weights: Indices, seed: int, method: Callable[..., Cut]) -> Cut:
    subgraph, indices, starts = induced(search.quotient, patches, weights)
    components = np.add.reduceat(subgraph.graph.weights, starts[:-1])
    giant = int(components.argmax())
    start, end = starts[giant : giant + 2]
    sides = np.empty(len(patches), np.uint8)
    if components[giant] < GIANT_SHARE * components.sum() or end - start < 2:
        sides[indices] = np.repeat(_halves(components), np.diff(starts))
        return Cut(0.0, 0, sides)
    component = _component(subgraph, start, end)
    cut = method(component, search.settings, seed, search.cancel)
    sides[:] = 2 * int(component.graph.weights[cut.sides == 0].sum()) > components[giant]
    sides[indices[start:end]] = cut.sides
    return cut._replace(sides=sides)


def _component(quotient: PatchGraph, start: int, end: int) -> PatchGraph:
    graph = quotient.graph
    offsets = graph.offsets[start : end + 1]
    entries = slice(offsets[0], offsets[-1])
    component = Graph(offsets - offsets[0], graph.neighbors[entries] - np.int32(start), graph.weights[start:end])
    return PatchGraph(component, quotient.strengths[entries])


def _halves(weights: Indices) -> Indices:
    """Sides for components: the heaviest are black, as long as that is nearer to half of the weight."""
    order = np.argsort(-weights, kind="stable")
    sums = np.cumsum(weights[order], dtype=np.int64)
    sides = np.ones(len(weights), np.int32)
    sides[order[: np.abs(2 * sums - sums[-1]).argmin() + 1]] = 0
    return sides
