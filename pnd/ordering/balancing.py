"""Making a finished order the post-order of a balanced binary tree. Whole subtrees move, so the fill stays."""

import numpy as np

from pnd.graph.containers.passes import placed, taken
from pnd.ordering.stages import Mask
from pnd.problem.problem import Problem
from pnd.spread.graph import SpreadGraph
from pnd.spread.measures import TOP_SUBTREES, pivots_of
from pnd.spread.pieces import SummedTree, summed_tree
from pnd.spread.pivots import Heap, Order, Pivots, pivots_in, starts_of
from pnd.spread.routes import Bounds, Indices, even_bounds, looked_up, scattered
from pnd.spread.trees import SpreadTree
from pnd.tree.binary import domains_below, largest_side, longest_path, nodes_at, post_order, without_empty_separators
from pnd.tree.columns import elimination_tree
from pnd.tree.dealing import TreePieces, deal
from pnd.tree.exports import heap_of_sizes
from pnd.tree.permutation import inverse
from pnd.tree.separators import nested

# The tree is cut into about so many subtrees for each domain. More balance it no better.
SUBTREES_PER_DOMAIN = 16


def balanced(problem: Problem, order: Order) -> Order:
    if problem.options.domains is None:
        return order
    graph = problem.structure
    assert isinstance(graph, SpreadGraph)
    graph.team.begin("balance")
    return _balanced(problem, order.with_pivots(pivots_of(graph, order)), graph.weights)


def balanced_whole(problem: Problem, order: Order) -> Order:
    """On a team of one, for an order that was found on another graph than the problem's own."""
    if problem.options.domains is None:
        return order
    perm = inverse(order.positions)
    graph = problem.graph_under(perm)
    tree = elimination_tree(graph, perm, problem.team.cancel)
    parents = placed(_with_whole_blocks(nested(tree.parent), _joins_previous(problem, perm)), perm)
    pivots = pivots_in(perm, tree, np.ones_like(perm))
    return _balanced(problem, order._replace(pivots=pivots, tree_parents=parents), graph.weights)


def _balanced(problem: Problem, order: Order, weights: Indices) -> Order:
    assert order.pivots is not None
    team, (positions, parents, counts), tree_parents = problem.team, order.pivots, order.tree_parents
    bounds = even_bounds(int(problem.bounds[-1]), team.size)
    columns = scattered(team, bounds, positions, parents if tree_parents is None else tree_parents, counts, weights)
    heap, places = _arranged(problem, bounds, *columns)
    positions, parents = (looked_up(team, bounds, places, own) for own in (positions, parents))
    if tree_parents is not None:
        tree_parents = looked_up(team, bounds, places, tree_parents)
    return order.with_pivots(Pivots(positions, parents, counts))._replace(tree_parents=tree_parents, heap=heap)


def _arranged(
    problem: Problem, bounds: Bounds, parents: Indices, counts: Indices, weights: Indices
) -> tuple[Heap, Indices]:
    """The heap, and where each of this member's positions goes. The columns are by position."""
    team, domains, rows = problem.team, problem.options.domains or 1, int(bounds[-1])
    positions, free = np.arange(*bounds[team.rank : team.rank + 2], dtype=np.int32), _movable_rows(problem)
    if 0 < free < rows:
        # The later stages become one chain of their own.
        chain = np.where(positions + 1 < rows, positions + 1, np.int32(-1))
        parents = np.where(positions >= free, chain, np.where(parents < free, parents, np.int32(-1)))
    leaf_size = rows / max(TOP_SUBTREES, SUBTREES_PER_DOMAIN * domains)
    summed = summed_tree(SpreadTree(team, bounds, parents).nested(), counts, weights, leaf_size)
    heap, shifts = team.on_master(lambda: _heap_and_shifts(problem, summed, free))
    own = np.diff(summed.tree.start.clip(int(bounds[team.rank]), int(bounds[team.rank + 1])))
    return heap, positions + np.repeat(shifts, own)


def _heap_and_shifts(problem: Problem, summed: SummedTree, free: int) -> tuple[Heap, Indices]:
    """How far each piece moves. Those after the `free` rows go to the root. Without any, the tree is read off."""
    (tree, pieces, unit), domains = summed, problem.options.domains or 1
    starts, rows = tree.start[:-1], int(tree.start[-1])
    if free:
        count, nodes = int(np.searchsorted(starts, free)), np.zeros(len(starts), np.int32)
        movable = TreePieces._make(column[:count] for column in pieces)
        nodes[:count] = deal(movable, unit, domains, problem.options.balance, rows)
    else:
        nodes = nodes_at(heap_of_sizes(tree, domains), 0, rows)[starts]
    counts, ops = (np.bincount(nodes, own, 2 * domains - 1) for own in (pieces.rows, pieces.ops))
    sizes = counts.astype(np.int32)
    # A single row must not be taken out of a block, nor be all that the root's side has.
    if problem.constraints.leaders is None and problem.network is None and rows - largest_side(rows) > 1:
        sizes = without_empty_separators(sizes)
    order = np.argsort(post_order(domains)[nodes], kind="stable").astype(np.int32)
    shifts = placed(starts_of(np.diff(tree.start)[order]), order) - starts
    return Heap(sizes, unit * longest_path(ops / domains_below(domains))), shifts


def _movable_rows(problem: Problem) -> int:
    """Those of the first stage, since a post-order would mix any two. None, if most of the rows come later."""
    team, stages, rows = problem.team, problem.constraints.stages, int(problem.bounds[-1])
    if stages is None:
        return rows
    first = min(team.share(int(stages.min(initial=2**31 - 1))))
    count = team.total(np.count_nonzero(stages == first))
    return count if 2 * count > rows else 0


def _joins_previous(problem: Problem, perm: Indices) -> Mask:
    """For each position, whether its row must stay right after the one before."""
    if problem.network is not None:
        return np.isin(perm, problem.network.nodes) & (perm != perm[0])
    leaders = problem.constraints.leaders
    return np.diff(perm if leaders is None else leaders[perm], prepend=-1) == 0


def _with_whole_blocks(parents: Indices, joins_previous: Mask) -> Indices:
    """A post-order's tree in which each block is a chain, whose children hang on its first row."""
    positions = np.arange(len(parents), dtype=np.int32)
    firsts = np.maximum.accumulate(positions * ~joins_previous)
    return np.where(np.roll(joins_previous, -1), positions + 1, taken(firsts, parents))
