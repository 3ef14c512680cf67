"""Eliminating vertices of low degree in rounds of independent sets, as `graph.reductions.peeling` does in one place.

They would hide a mesh's shape from the patches, and rows that only link hubs would hide the hubs' own graph.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows, rows_of
from pnd.graph.containers.grouping import grouped, tallied
from pnd.graph.containers.passes import placed, taken
from pnd.simplify.elimination import Subset, earliest
from pnd.simplify.fill import CHOSEN, HASH_BITS, MOST_DEGREE, NO_CANDIDATE, next_ranks, ranks_of, weights_around
from pnd.spread.block import Block
from pnd.spread.graph import SpreadGraph
from pnd.spread.pivots import Order, Pivots, starts_of
from pnd.spread.routes import Bounds, Indices, Route, bounds_of, even_bounds, looked_up, where
from pnd.tree.choices import Choices

# A round rebuilds the graph, and must take this share of the vertices. Fewer are left to the parts.
LEAST_SHARE = 1 / 24
# If this share are leaves, as in a bushy tree, the degrees are about to fall, and a 3 can wait.
LEAFY = 0.45
# A vertex whose neighbours all have this many times its degree goes first under any good order.
HUB_RATIO = 4
# The fill of a round may be this many times the graph.
MOST_FILL = 8
# After so many steps, the independent set is within a few per cent of maximal.
LUBY_STEPS = 3


class PeeledGraph(NamedTuple):
    """One round. Its arrays are for the pivots, but for `kept`."""

    graph: SpreadGraph
    kept: Indices
    pivots: Indices
    sizes: Indices
    counts: Indices
    neighbors: Rows  # in what is left
    weight: int

    def expand(self, order: Order, rest: Pivots) -> Order:
        """Each pivot goes right before its parent, which keeps a post-order."""
        team, end = self.graph.team, self.graph.positions
        bounds, parents = even_bounds(end + 1, team.size), earliest(self.graph, rest.positions, self.neighbors)
        route = Route.to_owners(team, bounds, parents)
        moved, *answers = _inserted(self, bounds, *route.send(parents, self.sizes))
        positions, new_parents = route.reply(*answers)
        own = Pivots(positions, np.where(parents == end, np.int32(-1), new_parents), self.counts)
        rest = Pivots(
            looked_up(team, bounds, moved, rest.positions), looked_up(team, bounds, moved, rest.parents), rest.counts
        )
        vertices = np.concatenate([self.kept, self.pivots])
        whole = Pivots(*(placed(np.concatenate(pair), vertices) for pair in zip(rest, own, strict=True)))
        return order.with_pivots(whole)._replace(choices=order.choices + Choices(reduced=self.weight))


def peel(graph: SpreadGraph, most_degree: int) -> PeeledGraph | None:
    """One round, or None if it would take too little."""
    team = graph.team
    team.begin("peel")
    if not _is_promising(graph, most_degree):
        return None
    block = Block(graph)
    around = weights_around(block.rows, block.ghosted(block.weights))
    is_pivot = _independent_set(block, around, most_degree)
    if team.total(np.count_nonzero(is_pivot)) < LEAST_SHARE * graph.vertices:
        return None
    pivots, kept = where(is_pivot), Subset(block, ~is_pivot)
    neighbors, sizes, weights = (
        rows_of(block.rows, pivots, kept.names),
        taken(block.sizes, pivots),
        taken(block.weights, pivots),
    )
    rest, counts = kept.graph(block.sizes, neighbors), weights + taken(around, pivots)
    return PeeledGraph(rest, kept.vertices, pivots, sizes, counts, neighbors, team.total(weights.sum()))


def _is_promising(graph: SpreadGraph, most_degree: int) -> bool:
    """From the degrees alone, which spares a mesh all the rest. Entries that lead to hubs are in the hubs' rows too."""
    lengths, longest = graph.rows.lengths, HUB_RATIO * MOST_DEGREE
    kinds = lengths if graph.has_unit_sizes else np.where(graph.sizes > 0, lengths, np.int32(longest))
    group, ones = np.zeros(len(lengths), np.int32), np.ones_like(lengths)
    counts = graph.team.totals(tallied(group, 1, kinds, longest + 1, ones)[0].astype(np.int64))
    entries = counts * np.arange(longest + 1)
    entries[longest] = graph.entries - entries[:longest].sum()
    degrees, in_longer_rows = np.arange(most_degree + 1, MOST_DEGREE + 1), np.cumsum(entries[::-1])[::-1]
    among_hubs = np.minimum(counts[degrees], in_longer_rows[HUB_RATIO * degrees] / degrees)
    return counts[: most_degree + 1].sum() + among_hubs.sum() >= LEAST_SHARE * graph.vertices


def _independent_set(block: Block, around: Indices, most_degree: int) -> NDArray[np.bool_]:
    around = block.ghosted(np.where(block.sizes > 0, around, np.int32(-1)))
    ranks, degrees = (
        ranks_of(block.rows, block.start, block.weights, around, most_degree, HUB_RATIO),
        np.arange(MOST_DEGREE + 2),
    )
    counts = block.team.totals(np.bincount(ranks >> HASH_BITS, minlength=len(degrees)))
    limit = np.searchsorted(np.cumsum(counts * degrees * (degrees - 1))[:-1], MOST_FILL * block.entries, "right")
    ranks[ranks >> HASH_BITS >= (3 if counts[:2].sum() > LEAFY * block.whole else limit)] = NO_CANDIDATE
    for _ in range(LUBY_STEPS):
        ranks = next_ranks(block.rows, block.ghosted(ranks))
    return ranks == CHOSEN


def _inserted(
    peeled: PeeledGraph, bounds: Bounds, parents: Indices, sizes: Indices
) -> tuple[Indices, Indices, Indices]:
    """Where each of this member's positions moves to; and the new position and parent of each pivot that goes there."""
    team = peeled.graph.team
    start, end = bounds[team.rank : team.rank + 2].astype(np.int32)
    before, places = np.int32(bounds_of(team, int(sizes.sum()))[team.rank]), parents - start
    moved = (
        np.cumsum(np.bincount(places, sizes, end - start), dtype=np.int32)
        + np.arange(start, end, dtype=np.int32)
        + before
    )
    order, _ = grouped(places, end - start)
    return moved, placed(starts_of(taken(sizes, order)), order) + parents + before, taken(moved, places)
