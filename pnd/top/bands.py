"""From cuts of patches to separators of vertices. Each tile of a cut's band goes to a worker, which runs the flows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pnd.dissection.settings.plan import Top
from pnd.graph.build.closing import closed_graph
from pnd.graph.build.rows import DROPPED
from pnd.graph.containers.grouping import grouped, tallied
from pnd.graph.containers.passes import put, taken
from pnd.spread.block import BLOCKED, FAR, Block
from pnd.spread.gathering import GatheredRows, Gathering
from pnd.spread.routes import Indices
from pnd.spread.searches import highest_around
from pnd.top.cuts import Cuts
from pnd.top.kernel.separators import Weights, refine_band

BLACK, WHITE, SEPARATOR = range(3)
# One flow covers this share of a band's width. Two of 0.45 save no more, and take half as long again.
FLOW_SHARE = 0.6
# Whole patches make a narrow band up to twice as large, so a search trims it. For a wider one, that takes too long.
MOST_SEARCHED = 6


class _Tile(NamedTuple):
    group: int
    share: float  # of its band
    width: int
    flows: int


def refine_cuts(block: Block, groups: Indices, cuts: Cuts, is_open: Indices, settings: Top) -> list[Weights]:
    """Turn `cuts.sides` into those of separators, in the subgraphs that are open, and return their weights."""
    # One member holds a whole tile. Where that would be large, narrower ones follow the separator as it moves.
    widths = np.minimum(
        cuts.widths, np.maximum(settings.most_band * cuts.tiles // (cuts.edges + 1), settings.least_width)
    )
    flows = np.where(cuts.tiles > 1, 1, settings.rounds)
    turns = is_open * np.maximum(cuts.widths // widths * settings.rounds // flows, 1 + (cuts.tiles > 1))
    weights = cuts.weights.astype(np.int64)
    for turn in range(turns.max()):
        counts, changes = cuts.tiles * (turns > turn), np.zeros_like(weights)
        tiles = [
            _Tile(group, 1 / counts[group], widths[group], flows[group])
            for group in np.repeat(np.arange(len(counts)), counts).tolist()
        ]
        tile_of = cuts.tile_of(counts, turn)
        members, _ = grouped(tile_of, len(tiles))
        tile_of, *sides = block.with_ghosts(tile_of, *[cuts.sides] * (turn == 0))
        if turn == 0:
            changes[:, SEPARATOR] = _cover_cuts(block, groups, cuts, members, *sides)
            changes[:, BLACK] -= changes[:, SEPARATOR]
        if widths.max() <= MOST_SEARCHED or np.any(widths < cuts.widths):
            members = _near(block, np.repeat(widths, counts).astype(np.int32), tile_of, members, cuts.sides)
        gathering = _gathering(block, tiles, tile_of, members)
        del tile_of, members, sides
        for tile, change in _refine_tiles(block, gathering, tiles, cuts.sides, weights, settings):
            changes[tile.group] += change
        weights += block.team.totals(changes)
    return [Weights(*own) for own in weights.tolist()]


def _cover_cuts(block: Block, groups: Indices, cuts: Cuts, members: Indices, sides: Indices) -> Indices:
    """The black end of each cut edge joins the separator. Returns this member's weight in each.

    `sides` has the ghosts' too.
    """
    black = members[taken(cuts.sides, members) == BLACK]
    covers = black[highest_around(block.rows, black, sides) == WHITE]
    cuts.sides[covers] = SEPARATOR
    return np.bincount(groups[covers], block.weights[covers], len(cuts.edges)).astype(np.int32)


def _near(block: Block, widths: Indices, tile_of: Indices, members: Indices, sides: Indices) -> Indices:
    """The members within their tiles' `widths` of a separator."""
    keys, sources = taken(np.full_like(widths, FAR), tile_of, BLOCKED), members[taken(sides, members) == SEPARATOR]
    keys[sources] = 0
    block.search([(keys, sources)], 1, int(widths.max()))
    return members[taken(keys, members) <= taken(widths, taken(tile_of, members))]


def _gathering(block: Block, tiles: list[_Tile], tile_of: Indices, members: Indices) -> Gathering:
    """Of two neighbours in different tiles, one stays out."""
    if min(tile.share for tile in tiles) < 1:
        members = members[highest_around(block.rows, members, tile_of) <= taken(tile_of, members)]
    starts = np.searchsorted(taken(tile_of, members), np.arange(len(tiles) + 1, dtype=np.int32))
    return Gathering(block, members, starts, [index % block.team.size for index in range(len(tiles))])


def _refine_tiles(
    block: Block, gathering: Gathering, tiles: list[_Tile], sides: Indices, weights: NDArray[np.int64], settings: Top
) -> list[tuple[_Tile, NDArray[np.int64]]]:
    """Returns this member's tiles, with the change in their subgraphs' weights."""
    # To a tile, all of one side that lies beyond it is one vertex.
    names = taken(np.array([~BLACK, ~WHITE, DROPPED], np.int32), sides, DROPPED)
    put(names, gathering.vertices, gathering.vertices + np.int32(block.start))
    bands = gathering.send(block.ghosted(names), names, block.weights, sides)
    del names

    def refine(index: int) -> tuple[Indices, NDArray[np.int64]]:
        return _refine(bands.pop(index), tiles[index], weights[tiles[index].group], settings, block.team.cancel)

    refined = dict(zip(gathering.own, block.team.map(refine, gathering.own), strict=True))
    gathering.reply({index: [own] for index, (own, _) in refined.items()}, sides)
    return [(tiles[index], change) for index, (_, change) in refined.items()]


def _refine(
    rows: GatheredRows, tile: _Tile, totals: NDArray[np.int64], settings: Top, cancel: bytearray
) -> tuple[Indices, NDArray[np.int64]]:
    """The tile stands for its share of the subgraph, or each would make up for all the imbalance."""
    numbers, weights, sides = rows.columns
    if not len(numbers):
        return sides, np.zeros(3, np.int64)
    band, outer = closed_graph(numbers, rows.rows, weights)
    del rows
    before = tallied(sides, 3, sides, 1, weights)[:, 0]
    shares = tile.share * np.array([totals[BLACK] + totals[SEPARATOR], totals[WHITE]])
    band.weights[len(numbers) :] = np.maximum(shares - [before[BLACK] + before[SEPARATOR], before[WHITE]], 1)[outer]
    refined = np.concatenate([sides, outer], dtype=np.uint8, casting="unsafe")
    refine_band(band, refined, len(outer), (max(round(FLOW_SHARE * tile.width), 1), tile.flows), settings, cancel)
    if np.any(refined[len(numbers) :] != outer):
        # The rest of a side is not here to be moved, so the cut stays as it was.
        return sides, np.zeros(3, np.int64)
    sides = refined[: len(numbers)].astype(np.int32)
    return sides, tallied(sides, 3, sides, 1, weights)[:, 0].astype(np.int64) - before
