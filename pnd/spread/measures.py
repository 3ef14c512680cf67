"""The elimination tree and the cost of a given order, on blocks of rows."""

import numpy as np

from pnd.graph.build.closing import closed_graph
from pnd.graph.build.rows import Rows, rows_of
from pnd.graph.containers.grouping import grouped
from pnd.graph.containers.passes import placed, taken
from pnd.scheduler.team import MASTER, Team
from pnd.spread.block import Block
from pnd.spread.gathering import GatheredRows, Gathering
from pnd.spread.graph import SpreadGraph
from pnd.spread.pivots import Order, Pivots, pivots_in
from pnd.spread.routes import Indices, even_bounds, scattered, where
from pnd.spread.trees import Ends, SpreadTree, tree_slice
from pnd.tree.columns import elimination_tree
from pnd.tree.cost import Cost, cost_of
from pnd.tree.separators import LEAF_SIZE, SeparatorTree

# Every member gets the tree down to about this many subtrees, from which 256 domains can be cut, or one for each rank.
TOP_SUBTREES = 4096
SUBTREES_PER_RANK = 16


def pivots_of(graph: SpreadGraph, order: Order) -> Pivots:
    """Those that the order has, or else computed. On a larger team, that needs its `tree_parents`."""
    if order.pivots is not None:
        return order.pivots
    if graph.team.size == 1:
        perm = perm_of(graph, order)
        return pivots_in(perm, elimination_tree(graph.gathered(), perm, graph.team.cancel), graph.sizes)
    assert order.tree_parents is not None
    bounds = even_bounds(graph.vertices, graph.team.size)
    tree = SpreadTree(graph.team, bounds, *scattered(graph.team, bounds, order.positions, order.tree_parents)).nested()
    return _measured(Block(graph), order.positions, top_of(tree, spans_of(tree)))


def perm_of(graph: SpreadGraph, order: Order) -> Indices:
    """On a team of one, without a halo."""
    if graph.has_unit_sizes:
        return placed(graph.numbers, order.positions)
    return np.argsort(order.positions).astype(np.int32)


def costed(graph: SpreadGraph, order: Order) -> tuple[Order, Cost]:
    """The order with what was learnt on the way, and its cost. The graph's vertices take one position each."""
    if graph.team.size == 1 and order.pivots is None:
        return order, cost_of(graph.gathered(), perm_of(graph, order), graph.team.cancel)
    pivots, bounds = pivots_of(graph, order), even_bounds(graph.vertices, graph.team.size)
    parents, counts, weights = scattered(graph.team, bounds, *pivots, graph.weights)
    return order.with_pivots(pivots), SpreadTree(graph.team, bounds, parents).measured(counts, weights)[0]


def spans_of(tree: SpreadTree) -> Indices:
    nothing = np.zeros_like(tree.parents)
    return tree.measured(nothing, nothing)[1]


def top_of(tree: SpreadTree, spans: Indices) -> SeparatorTree:
    """The top of a post-order's separator tree, on every member."""
    size, team = int(tree.bounds[-1]), tree.team
    own = tree.ends(spans, max(size / max(TOP_SUBTREES, SUBTREES_PER_RANK * team.size), LEAF_SIZE))
    every = Ends(*map(np.concatenate, zip(*team.share(own), strict=True)))
    return SeparatorTree(*tree_slice(Team(), np.array([0, size]), every)[1:])


def _measured(block: Block, positions: Indices, top: SeparatorTree) -> Pivots:
    """The leaves of `top` are spread over the team, and the master takes the rest."""
    team = block.team
    ranks = (top.start[:-1].astype(np.int64) * team.size // block.whole).astype(np.int32)
    ranks[top.parent[top.parent >= 0]] = -1
    places = ranks[np.searchsorted(top.start, positions, "right") - 1]
    above = where(places < 0)
    separators = np.concatenate(team.share(np.column_stack([positions[above], block.weights[above]])))
    roots, parents, counts = np.full((3, block.size), -1, np.int32)

    leaves = Gathering(block, *grouped(places, team.size), range(team.size))
    own = leaves.send(block.ghosted(positions ^ places >> 31), positions, block.weights)[team.rank]
    leaves.reply({team.rank: _measure_leaves(own, separators, team.cancel)}, roots, parents, counts)

    rest = Gathering(block, above, np.array([0, len(above)]), [MASTER])
    arrived = rest.send(block.ghosted(np.where(places < 0, positions, ~roots)), positions, block.weights)
    rest.reply({index: _measure_separators(own, team.cancel) for index, own in arrived.items()}, parents, counts)
    return Pivots(positions, parents, counts)


def _measure_leaves(own: GatheredRows, separators: Indices, cancel: bytearray) -> list[Indices]:
    """Each row's root in its leaf, parent and count. `separators` has rows of (position, weight)."""
    order, positions, rows, weights = _in_order(own)
    size = len(order)
    if not size:
        return [order] * 3
    graph, halo = closed_graph(positions, rows, weights)
    separators = separators[np.argsort(separators[:, 0])]
    graph.weights[size:] = separators[np.searchsorted(separators[:, 0], halo), 1]
    tree = elimination_tree(graph, np.arange(graph.size, dtype=np.int32), cancel)
    inner = np.where(tree.parent[:size] < size, tree.parent[:size], np.int32(-1))
    roots = taken(positions, SpreadTree(Team(), np.array([0, size]), inner).roots())
    columns = roots, taken(np.concatenate([positions, halo]), tree.parent[:size]), tree.counts[:size]
    return [placed(column, order) for column in columns]


def _measure_separators(own: GatheredRows, cancel: bytearray) -> list[Indices]:
    """Each row's parent and count. A subtree is a vertex that goes first, and so leaves its clique."""
    order, positions, rows, weights = _in_order(own)
    if not len(order):
        return [order] * 2
    graph, subtrees = closed_graph(positions, rows, weights)
    count = len(subtrees)
    tree = elimination_tree(graph, np.roll(np.arange(graph.size, dtype=np.int32), count), cancel)
    columns = taken(np.concatenate([subtrees, positions]), tree.parent[count:]), tree.counts[count:]
    return [placed(column, order) for column in columns]


def _in_order(own: GatheredRows) -> tuple[Indices, Indices, Rows, Indices]:
    positions, weights = own.columns
    order = np.argsort(positions).astype(np.int32)
    return order, positions[order], rows_of(own.rows, order), weights[order]
