"""Trees of which each member holds the nodes at an even share of the positions. A parent comes after its children."""

from typing import NamedTuple

import numpy as np

from pnd.graph.containers.passes import taken
from pnd.scheduler.team import Team
from pnd.spread.routes import Bounds, Indices, Route, bounds_of, looked_up, where
from pnd.tree.columns import EliminationTree
from pnd.tree.cost import Cost
from pnd.tree.separators import TreeSlice, nested
from pnd.tree.subtrees import Subtrees, bare, climb, joined_subtrees, total_cost

_NEVER = 2**31 - 1


class Ends(NamedTuple):
    """The rows with which nodes of the separator tree end."""

    positions: Indices
    parents: Indices  # positions too, or -1


class SpreadTree:
    """`parents` has the position of the parent of each of this member's nodes, or -1."""

    def __init__(self, team: Team, bounds: Bounds, parents: Indices) -> None:
        self.team, self.bounds, self.parents = team, bounds, parents
        self._start, end = bounds[team.rank : team.rank + 2].astype(np.int32)
        self._leaving = where(parents >= end)
        self._inner = np.where((parents < 0) | (parents >= end), np.int32(-1), parents - self._start)
        self._route = Route.to_owners(team, bounds, parents[self._leaving])
        self._targets = self._route.send(parents[self._leaving])[0] - self._start

    def measured(self, counts: Indices, weights: Indices) -> tuple[Cost, Indices]:
        """The whole tree's cost, and the nodes in each node's subtree.

        Each round carries the subtrees' measures to the next member on a path to the root, and a path meets few.
        """
        count, nothing = len(self._targets), np.zeros_like(self._targets)
        parents = np.concatenate([self._targets, self._inner])
        tree = EliminationTree(
            np.where(parents < 0, parents, parents + count),
            np.concatenate([nothing, counts]),
            np.concatenate([nothing, weights]),
        )
        below = bare(nothing)
        while True:
            subtrees = joined_subtrees(below, bare(np.ones(len(counts), np.int32)))
            cost = climb(tree, subtrees)
            before, below = below, self._carried(subtrees.selected(self._leaving + count))
            costs, are_final = zip(*self.team.share((cost, np.array_equal(before.rows, below.rows))), strict=True)
            if all(are_final):
                return total_cost(list(costs)), subtrees.rows[count:]

    def nested(self) -> "SpreadTree":
        """The tree of which the order is a post-order: a node's parent is the next one with a child at or before it."""
        size, targets = len(self.parents), np.append(np.unique(self._targets) + self._start, np.int32(_NEVER))
        local = nested(self._inner)
        parents = np.where(local < 0, np.int32(_NEVER), local + self._start)
        positions = np.arange(self._start, self._start + size, dtype=np.int32)
        np.minimum(parents, targets[np.searchsorted(targets, positions, "right")], out=parents)
        leaving = np.full(size, _NEVER, np.int32)
        leaving[self._leaving] = self.parents[self._leaving]
        np.minimum(parents, np.minimum(np.minimum.accumulate(leaving), self._lowest_passing()), out=parents)
        return SpreadTree(self.team, self.bounds, np.where(parents == _NEVER, np.int32(-1), parents))

    def ends(self, spans: Indices, leaf_size: float) -> Ends:
        """In a post-order, a node ends at a root, and below a branching of a subtree with more than `leaf_size`."""
        above = taken(spans, self._inner, _NEVER)
        (above[self._leaving],) = self._route.reply(spans[self._targets])
        rows = where((above > leaf_size) & (above > spans + 1))
        return Ends(rows + self._start, self.parents[rows])

    def roots(self) -> Indices:
        """The position of each node's root."""
        tops = np.where(self._inner < 0, np.arange(len(self._inner), dtype=np.int32), self._inner)
        while not np.array_equal(higher := taken(tops, tops), tops):
            tops = higher
        ancestors, leaving = tops + self._start, self._leaving
        ancestors[leaving] = self.parents[leaving]
        while True:
            higher = looked_up(self.team, self.bounds, taken(ancestors, tops), ancestors[leaving])
            if all(self.team.share(np.array_equal(higher, ancestors[leaving]))):
                return taken(ancestors, tops)
            ancestors[leaving] = higher

    def _carried(self, subtrees: Subtrees) -> Subtrees:
        table = np.column_stack([subtrees.critical_ops.view(np.int32), subtrees.rows, subtrees.heights])
        table = self._route.send_rows(table)
        return Subtrees(table[:, 4], table[:, 5], np.ascontiguousarray(table[:, :4]).view(np.int64))

    def _lowest_passing(self) -> int:
        """The first parent beyond this member's nodes that has a child before them."""
        parents = np.append(np.sort(self.parents[self._leaving]), np.int32(_NEVER))
        lowest = parents[np.searchsorted(parents[:-1], self.bounds[1:])]
        letters = self.team.exchange([[lowest[rank : rank + 1]] for rank in range(self.team.size)])
        return min((int(letter[0][0]) for letter in letters[: self.team.rank]), default=_NEVER)


def tree_slice(team: Team, bounds: Bounds, ends: Ends) -> TreeSlice:
    """The nodes of the separator tree that end in this member's positions."""
    first = int(bounds_of(team, len(ends.positions))[team.rank])
    route = Route.to_owners(team, bounds, ends.parents)
    (nodes,) = route.reply((first + np.searchsorted(ends.positions, route.send(ends.parents)[0])).astype(np.int32))
    before = max(team.share(int(ends.positions.max(initial=-1)))[: team.rank], default=-1)
    starts = np.append([before], ends.positions).astype(np.int32) + 1
    return TreeSlice(first, np.where(ends.parents < 0, ends.parents, nodes), starts)
