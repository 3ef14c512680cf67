"""What an order says about a vertex, and how that passes from a supervertex to its members."""

from typing import NamedTuple

import numpy as np

from pnd.graph.containers.grouping import grouped
from pnd.graph.containers.passes import placed, taken
from pnd.spread.routes import Indices
from pnd.tree.choices import Choices
from pnd.tree.columns import EliminationTree


class Pivots(NamedTuple):
    """For each vertex, whose rows are eliminated one after another. A vertex of the halo is at the order's end."""

    positions: Indices  # of its first row
    parents: Indices  # the position of its last row's parent in the elimination tree, or -1
    counts: Indices  # the entries of its first column


class Heap(NamedTuple):
    """The binary tree that an order was made for."""

    sizes: Indices
    path: float


class Order(NamedTuple):
    """An order of a spread graph. The arrays are for one member's vertices, and the rest is the same on all."""

    positions: Indices
    choices: Choices
    pivots: Pivots | None = None  # a team of one may leave them until somebody asks
    # Where the separator tree follows other parents than the elimination tree does.
    tree_parents: Indices | None = None
    gathered: str | None = None  # why the master had to hold a large graph
    column_perm: Indices | None = None  # where the columns have an order of their own
    heap: Heap | None = None

    @classmethod
    def of(cls, pivots: Pivots, choices: Choices, gathered: str | None = None) -> "Order":
        return cls(pivots.positions, choices, pivots, None, gathered)

    def with_pivots(self, pivots: Pivots) -> "Order":
        return self._replace(positions=pivots.positions, pivots=pivots)


def starts_of(sizes: Indices) -> Indices:
    """Where each of some ranges starts, if they follow each other."""
    return np.cumsum(sizes, dtype=np.int32) - sizes


def pivots_in(perm: Indices, tree: EliminationTree, sizes: Indices) -> Pivots:
    """The pivots of a whole graph's vertices, from an order and its tree. Those that it lacks are the halo."""
    starts = starts_of(taken(sizes, perm))
    pivots = Pivots(*(np.full(len(sizes), fill, np.int32) for fill in (sizes.sum(), -1, 0)))
    for column, values in zip(pivots, (starts, taken(starts, tree.parent), tree.counts), strict=True):
        column[perm] = values
    return pivots


def pivots_of_members(
    pivots: Pivots, groups: Indices, sizes: Indices, weights: Indices, turns: Indices | None = None
) -> Pivots:
    """From those of their groups. A group's members follow each other by their `turns`, and then in their order."""
    order, starts = grouped(groups, len(pivots.positions))
    if turns is not None:
        order = np.lexsort((turns, groups)).astype(np.int32)
    group, size, weight = (taken(column, order) for column in (groups, sizes, weights))
    first = taken(starts[:-1].astype(np.int32), group)
    rows_before, weight_before = starts_of(size), starts_of(weight)
    positions = taken(pivots.positions, group) + (rows_before - taken(rows_before, first))
    counts = taken(pivots.counts, group) - (weight_before - taken(weight_before, first))
    parents, is_filled = positions + size, starts[1:] > starts[:-1]
    parents[starts[1:][is_filled] - 1] = pivots.parents[is_filled]
    return Pivots(*(placed(column, order) for column in (positions, parents, counts)))
