"""The graph that is left once some vertices are eliminated: each subtree makes a clique of its boundary."""

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from pnd.graph.build.rows import DROPPED, Rows, rows_of
from pnd.graph.containers.passes import taken
from pnd.simplify.fill import pairs_in, united
from pnd.spread.assembly import assembled, pieces_of
from pnd.spread.block import Block
from pnd.spread.graph import SpreadGraph
from pnd.spread.routes import Indices, bounds_of, looked_up, where


class Subset:
    """Some of a block's vertices, numbered in their order. `names` has those numbers, for the ghosts too."""

    def __init__(self, block: Block, is_member: NDArray[np.bool_]) -> None:
        self.block, self.vertices = block, where(is_member)
        self.bounds = bounds_of(block.team, len(self.vertices))
        names = np.full(block.size, DROPPED, np.int32)
        names[self.vertices] = np.arange(*self.bounds[block.team.rank : block.team.rank + 2], dtype=np.int32)
        (self.names,) = block.with_ghosts(names)

    def graph(self, sizes: Indices, cliques: Rows | None = None, *edges: tuple[Indices, Indices]) -> SpreadGraph:
        """Their subgraph, with a clique on each row of `cliques`, and further `edges`. Those are in the new numbers."""
        block, rows = self.block, rows_of(self.block.rows, self.vertices, self.names)
        if cliques is not None:
            ranges = pieces_of(np.append(0, np.cumsum(np.diff(cliques.offsets) ** 2)))
            pairs = (pairs_in(Rows(cliques.offsets[first : end + 1], cliques.entries)) for first, end in ranges)
            rows = united(rows, assembled(block.team, self.bounds, chain(pairs, edges), mirror=False))
        return SpreadGraph(block.team, rows, taken(block.weights, self.vertices), taken(sizes, self.vertices))


def earliest(rest: SpreadGraph, positions: Indices, boundaries: Rows) -> Indices:
    """The first position in each boundary, which is its subtree's parent, or else the end of the order."""
    found = looked_up(rest.team, rest.bounds, positions, boundaries.entries)
    result, is_filled = np.full(len(boundaries.offsets) - 1, rest.positions, np.int32), boundaries.lengths > 0
    result[is_filled] = np.minimum.reduceat(found, boundaries.offsets[:-1][is_filled])
    return result
