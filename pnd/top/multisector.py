"""Ordering the top separators, from what the parts leave behind.

A finished domain makes a clique of its neighbours. So the separators' vertices between the same domains are alike,
and the master orders one supervertex for all of them. Only those where separators meet reach it one by one.
It takes the separators level by level, anneals that order, and keeps the better.
"""

from typing import NamedTuple

import numpy as np

from pnd.dissection.kernel.rotations import annealed_stages
from pnd.dissection.settings.plan import Plan
from pnd.dissection.tasks.greedy import order_by_stages
from pnd.graph.build.rows import sorted_rows
from pnd.graph.containers.csr import Graph
from pnd.graph.containers.grouping import first_alike
from pnd.graph.containers.passes import placed, taken
from pnd.leaf.engine import greedy_steps
from pnd.leaf.scores import score_named
from pnd.scheduler.team import MASTER
from pnd.spread.block import Block
from pnd.spread.pivots import Pivots, pivots_in, pivots_of_members
from pnd.spread.routes import Indices, Route, where
from pnd.spread.searches import labels_around
from pnd.top.kernel.signatures import SIGNATURE, row_hashes, signatures, uncovered_edges
from pnd.tree.columns import EliminationTree
from pnd.tree.cost import Cost
from pnd.tree.halo import postordered_under_halo, tree_under_halo, with_halo
from pnd.tree.subtrees import Subtrees, bare, climb, joined_subtrees

# To the annealing, a domain with less than this share of the rows is part of its neighbour.
MINOR_SHARE = 1e-4
# A greedy order takes about the sum of the squared degrees, and by stages up to the square of the graph's size.
# Beyond this, it gets a budget.
MOST_GREEDY_WORK = 2e8
# The columns that describe a supervertex: whether it is in the halo, the number of its vertex if it is alone, its
# depth, and its signature.
_IN_HALO, _NUMBER, _DEPTH, _DOMAINS = range(4)


class Domains(NamedTuple):
    """What lies below the separators."""

    subtrees: Subtrees
    cost: int  # as the objective counts it


class Separators(NamedTuple):
    vertices: Indices  # the block's that are in separators or in the halo
    pivots: Pivots  # theirs
    domains: Pivots  # each domain as if it were a vertex


def order_separators(
    block: Block, domains: Indices, below: Domains, plan: Plan, keeps_depths: bool = False
) -> Separators:
    """In a separator, `domains` has the complement of its depth. With `keeps_depths`, deeper ones always go first."""
    team = block.team
    vertices = where(domains < 0)
    table, edges = _describe(block, vertices, ~domains[vertices], block.ghosted(domains), len(below.subtrees.rows))
    table, groups = _distinct(table)
    sizes, weights = block.sizes[vertices], block.weights[vertices]
    route = Route.to_master(team, len(table))
    arrived = [*route.send(*(_sums(groups, column) for column in (sizes, weights))), route.send_rows(table)]
    edges = Route.to_master(team, len(edges[0])).send(*edges)
    own, of_domains = Pivots(*[arrived[0]] * 3), None
    if team.rank == MASTER:
        own, of_domains = _TopMultisector(arrived, edges, below, plan, team.cancel).ordered(keeps_depths)
    pivots = pivots_of_members(Pivots(*route.reply(*own)), groups, sizes, weights)
    return Separators(vertices, pivots, team.on_master(lambda: of_domains or own))


def _describe(
    block: Block, vertices: Indices, depths: Indices, domains: Indices, count: int
) -> tuple[Indices, list[Indices]]:
    """A row that describes each vertex; and the edges that those do not imply, to a vertex or to ~domain."""
    lowest = signatures(block.rows, vertices, domains)
    signature, is_crowded = lowest[:, :SIGNATURE], lowest[:, SIGNATURE] >= 0
    tails, heads = _uncovered_edges(block, vertices, domains, signature)
    is_alone = is_crowded | (signature[:, 0] < 0)
    is_alone[np.searchsorted(vertices, tails)] = True
    crowded, around = labels_around(block.rows, vertices[is_crowded], domains, count)
    tails = np.concatenate([tails, crowded]) + np.int32(block.start)
    heads = np.concatenate([block.numbers_of(heads), ~around])
    numbers = np.where(is_alone, vertices + np.int32(block.start), np.int32(-1))
    return np.column_stack([block.sizes[vertices] == 0, numbers, depths, signature]), [tails, heads]


def _uncovered_edges(block: Block, vertices: Indices, domains: Indices, signature: Indices) -> Indices:
    """The table has the signatures of `vertices`, one spare, and those of the ghosts."""
    places = np.full(len(domains), -1, np.int32)
    places[vertices] = np.arange(len(vertices), dtype=np.int32)
    places[block.size :] = np.where(domains[block.size :] < 0, np.arange(len(block.ghosts)) + len(vertices) + 1, -1)
    own = np.concatenate([signature, np.full((1, SIGNATURE), -1, np.int32)])
    table = np.concatenate([own, np.column_stack(block.of_ghosts(places, *own.T))])
    return uncovered_edges(block.rows, vertices, places, table).T


def _distinct(table: Indices) -> tuple[Indices, Indices]:
    """The distinct rows in sorted order, and each row's index among them."""
    firsts = first_alike(row_hashes(table))
    leaders = where(firsts == np.arange(len(table), dtype=np.int32))
    leaders = leaders[np.lexsort(table[leaders].T[::-1])]
    indices = np.empty(len(table), np.int32)
    indices[leaders] = np.arange(len(leaders))
    return table[leaders], taken(indices, firsts)


def _sums(groups: Indices, values: Indices) -> Indices:
    return np.bincount(groups, values).astype(np.int32)


class _TopMultisector:
    """On the master. Its graph has a vertex for each domain, whose elimination leaves its clique, then the
    supervertices of the separators, and then those of the halo."""

    def __init__(
        self, arrived: list[Indices], edges: list[Indices], below: Domains, plan: Plan, cancel: bytearray
    ) -> None:
        self._sizes, self._weights, table = arrived
        self._below, self._plan, self._cancel, self._count = below, plan, cancel, len(below.subtrees.rows)
        table, self._groups = _distinct(table)
        self._graph = _graph_of(table, _sums(self._groups, self._weights), edges, self._count)
        self._depths = table[table[:, _IN_HALO] == 0, _DEPTH]
        self._under_halo = with_halo(self._graph, self._count + len(self._depths))
        self._start = joined_subtrees(below.subtrees, bare(_sums(self._groups, self._sizes)))

    def ordered(self, keeps_depths: bool) -> tuple[Pivots, Pivots]:
        """The pivots of all that arrived, and those of the domains."""
        stages = self._depths.max(initial=0) - self._depths
        if keeps_depths and stages.any():
            order = self._by_stages(stages, may_fill=True)
            pivots, _ = self._measured(order, tree_under_halo(self._graph, order, self._cancel))
        else:
            candidates = [self._candidate(stages)]
            if (annealed := self._annealed(*candidates[0])) is not None:
                candidates.append(self._candidate(annealed))
            pivots, _ = min(candidates, key=lambda own: self._plan.objective.value(own[1], self._below.cost))
        own = Pivots(*(column[self._count :] for column in pivots))
        members = pivots_of_members(own, self._groups, self._sizes, self._weights)
        return members, Pivots(*(column[: self._count] for column in pivots))

    def _candidate(self, stages: Indices) -> tuple[Pivots, Cost]:
        return self._measured(*postordered_under_halo(self._graph, self._by_stages(stages), False, self._cancel))

    def _by_stages(self, stages: Indices, may_fill: bool = False) -> Indices:
        graph, score = self._under_halo, score_named(self._plan.choosing.multisector_score)
        is_settled = np.bincount(stages).max(initial=0) <= 1
        stages = np.concatenate([np.zeros(self._count, np.int32), stages + np.int32(1)])
        if is_settled:
            return np.argsort(stages, kind="stable").astype(np.int32)
        work = max(np.square(np.diff(graph.offsets), dtype=float).sum(), may_fill * graph.size**2)
        if work > MOST_GREEDY_WORK:
            return order_by_stages(graph, score, stages, self._cancel)
        return np.ascontiguousarray(greedy_steps(graph, score, stages, self._cancel)[:, 0])

    def _measured(self, order: Indices, tree: EliminationTree) -> tuple[Pivots, Cost]:
        own = EliminationTree(tree.parent, tree.counts, tree.weights * (order >= self._count))
        return pivots_in(order, tree, self._start.rows), climb(own, self._start.selected(order))

    def _annealed(self, pivots: Pivots, cost: Cost) -> Indices | None:
        """The supervertices' stages, by annealing from the order that has these pivots and this cost."""
        if self._plan.top is None:
            return None
        rows, heights, _ = self._below.subtrees
        order = np.argsort(pivots.positions[self._count : self._under_halo.size]).astype(np.int32)
        domains = heights, (rows < MINOR_SHARE * rows.sum()).astype(np.uint8)
        vertices, present, plan = order + np.int32(self._count), (self._below.cost, cost.height), self._plan
        stages = annealed_stages(
            self._under_halo, vertices, domains, plan.objective, present, self._plan.top.rotations, self._cancel
        )
        return None if stages is None else placed(stages, order)


def _graph_of(table: Indices, weights: Indices, edges: list[Indices], count: int) -> Graph:
    members, slots = np.nonzero(table[:, _DOMAINS:] >= 0)
    by_number = np.argsort(table[:, _NUMBER], kind="stable")
    first, second = (count + by_number[np.searchsorted(table[by_number, _NUMBER], ends)] for ends in edges)
    second = np.where(edges[1] < 0, ~edges[1], second)
    tails = np.concatenate([count + members, first]).astype(np.int32)
    heads = np.concatenate([table[members, _DOMAINS + slots], second]).astype(np.int32)
    rows = sorted_rows([(tails, heads), (heads, tails)], 0, count + len(table))
    return Graph(rows.offsets, rows.entries, np.concatenate([np.ones(count, np.int32), weights]))
