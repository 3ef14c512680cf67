"""Cutting the subgraphs of one level on the quotient graph."""

from math import ceil
from typing import NamedTuple

import numpy as np

from pnd.dissection.settings.plan import Top
from pnd.graph.containers.grouping import grouped
from pnd.graph.containers.passes import placed, taken
from pnd.spread.routes import Indices
from pnd.top.kernel.attempts import Cut, CutSearch
from pnd.top.kernel.levels import pieces_of
from pnd.top.kernel.tiles import Tiling, tiling_of
from pnd.top.nodes import Node
from pnd.top.patches import PatchedGraph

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


class _Cuttable(NamedTuple):
    """Of one subgraph."""

    node: Node
    patches: Indices
    weights: Indices


def cut_subgraphs(graph: PatchedGraph, groups: Indices, nodes: list[Node], total: int, settings: Top) -> Cuts:
    """`groups` has the index of each vertex's node, or -1. `total` is the graph's weight."""
    block, team = graph.block, graph.block.team
    own_pieces, own_table = pieces_of(graph.patches, groups, block.weights, len(nodes))
    tables = team.share(own_table)
    patches, groups, weights = np.ascontiguousarray(np.concatenate(tables).T)
    order, starts = grouped(groups, len(nodes))
    columns = (np.split(taken(column, order), starts[1:-1]) for column in (patches, weights))
    cuts, widths, tilings = zip(*_best_cuts(graph, list(map(_Cuttable, nodes, *columns)), total, settings), strict=True)
    sides = placed(np.concatenate([cut.sides for cut in cuts]), order)
    halves = placed(np.concatenate([tiling.halves for tiling in tilings]), order)
    sums = np.bincount(3 * groups + sides, weights, 3 * len(nodes)).astype(np.int32).reshape(-1, 3)
    first = sum(map(len, tables[: team.rank]))
    own, tiles = slice(first, first + len(own_table)), np.array([tiling.tiles for tiling in tilings], np.int32)
    edges = np.array([cut.edges for cut in cuts])
    return Cuts(
        taken(sides[own], own_pieces), sums, edges, np.array(widths), tiles, own_pieces, groups[own], halves[own]
    )


def _best_cuts(
    graph: PatchedGraph, subgraphs: list[_Cuttable], total: int, settings: Top
) -> list[tuple[Cut, int, Tiling]]:
    """Each with its band's width and tiles. The members take the attempts in turn."""
    block, team = graph.block, graph.block.team
    search = CutSearch(graph.quotient, graph.first_hub, max(block.entries / block.whole / 2, 1), settings, team.cancel)
    attempts = [
        (index, number)
        for index, own in enumerate(subgraphs)
        for number in _attempts(own.node, settings, own.patches.max() >= graph.first_hub)
    ]

    def attempt(turn: tuple[int, int]) -> tuple[Cut, int, Tiling]:
        (node, patches, weights), number = subgraphs[turn[0]], turn[1]
        cut = search.attempt(patches, weights, (node.context.seed + number) % 2**64, number)
        cut_share = 2 * cut.edges * total / max(block.entries * node.weight, 1)
        width = settings.band_width(block.whole, graph.radius, cut_share)
        hops = ceil(width / (graph.radius + 1))
        limits = ceil(settings.tiles * node.context.share), settings.least_tile
        return cut, width, tiling_of(graph.quotient.graph, patches, cut.sides, graph.first_hub, hops, limits)

    results = team.share(team.map(attempt, attempts[team.rank :: team.size]))
    best: dict[int, tuple[Cut, int, Tiling]] = {}
    for turn, (index, _) in enumerate(attempts):
        result = results[turn % team.size][turn // team.size]
        if index not in best or result[0].cost < best[index][0].cost:
            best[index] = result
    return list(best.values())


def _attempts(node: Node, settings: Top, has_hubs: bool) -> range:
    share = node.context.share
    cuts = settings.cuts if share > HIGH_SHARE else 1
    return range(-2 * cuts if has_hubs else 0, cuts + (share > QUOTIENT_SHARE))
