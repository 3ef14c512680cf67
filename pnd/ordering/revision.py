"""An order from the previous one: its separators are repaired, and only the subtrees that changed are ordered again.

It runs on a team of one. The rows after the first stage are the halo, and keep their order.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pnd.dissection.kernel.calls import Calls, root_context
from pnd.dissection.kernel.repair import LATER, NEW, Repair
from pnd.dissection.kernel.subproblem import Context, Outcome
from pnd.dissection.settings.plan import Plan
from pnd.dissection.tasks.greedy import by_stage
from pnd.dissection.tasks.pipeline import improvement_task, pipeline_task
from pnd.graph.build.closing import closed_graph
from pnd.graph.build.rows import DROPPED, Rows, rows_of
from pnd.graph.containers.csr import Graph
from pnd.graph.containers.grouping import grouped
from pnd.graph.containers.passes import taken
from pnd.ordering.blocks import Blocks
from pnd.problem.previous import Previous
from pnd.problem.problem import Problem
from pnd.spread.pivots import Order, pivots_in
from pnd.spread.routes import Indices, where
from pnd.tree.choices import Choices
from pnd.tree.columns import EliminationTree, elimination_tree, postordered_tree
from pnd.tree.halo import tree_under_halo, with_halo
from pnd.tree.insertion import inserted
from pnd.tree.permutation import inverse
from pnd.tree.separators import nested

# A domain has at least this share of the graph, and so many rows. From 1/500 to 1/70 is as good.
DOMAIN_SHARE, LEAST_DOMAIN = 1 / 200, 40
# Beyond this share of the whole, the order drifts too far in one step, and the attempt would double the time.
MOST_CHANGE = 0.08
# A subtree is ordered again once this share of it has changed. With 0.5, trees get 10% taller.
SUBTREE_CHANGE = 0.3
# The same for a domain. With 0.02, scattered changes take half as long again, for 1% fewer operations.
DOMAIN_CHANGE = 0.05
# Separators move among this many vertices for each that has changed, and so many more. With 2, ops are 2% higher.
ZONE, LEAST_ZONE = 5, 200
# The annealing scans those so often, but the whole graph at most so often. Twice as much gains nothing.
MOVES, MOST_MOVES = 80, 40

_HALO, _ROOT = 0, 1

Mask = NDArray[np.bool_]


class Revision:
    """Of the blocks' order. `changed` is the share of the graph that came, went or had to move."""

    def __init__(self, problem: Problem, blocks: Blocks, previous: Previous, plan: Plan) -> None:
        self._plan, self._stages = plan, blocks.stages
        self._context = root_context(problem.options.seed, previous.lineage.annealings)
        self._team, self._graph, self._sizes = blocks.graph.team, blocks.graph.gathered(), blocks.graph.sizes
        places = previous.places if blocks.merger is None else previous.places[blocks.merger.is_leader]
        earlier = previous.columns if blocks.merger is None else _chains_of(previous)
        self._places, self._old_parents = places, previous.columns.parent
        share = min(max(DOMAIN_SHARE, LEAST_DOMAIN / len(earlier.parent)), 1)
        self._repair = repair = Repair(self._graph, earlier, plan.objective, share, self._team.cancel)
        self._parents, self._ends = repair.shape()
        self._is_domain = self._ends == np.arange(len(self._ends)) + 1
        self._old_fronts, weights = taken(repair.old_fronts, places), earlier.weights.copy()
        if (row_stages := problem.constraints.stages) is not None:
            weights[previous.places[(row_stages > 0) & (previous.places != NEW)]] = 0
        self._old_pivots = np.bincount(repair.old_fronts, weights, len(self._ends))
        repair.carry_over(places if blocks.stages is None else np.where(blocks.stages > 0, np.int32(LATER), places))
        self._count_changes()
        self.changed = float(self._changes[_ROOT:].sum() / self._pivots.sum())

    def kept(self, choices: Choices) -> Order:
        """The previous order, as far as the constraints allow."""
        return self._finished(self._sequence(self._places), choices)

    def revised(self) -> Order | None:
        """None if too much has changed."""
        if self.changed > MOST_CHANGE:
            return None
        self._repair.sink()
        self._count_changes()
        is_stale = self._has_changed() & ~self._is_domain
        for number in where(is_stale):
            is_stale[number : self._ends[number]] = True
        if len(self._moved):
            self._smooth(is_stale)
            self._count_changes()
        places, is_raised = self._inserted()
        changes = self._changes + np.bincount(self._fronts[is_raised], self._graph.weights[is_raised], len(is_stale))
        is_stale |= self._is_domain & (changes > DOMAIN_CHANGE * self._pivots)
        return None if is_stale[_ROOT] else self._finished(*self._ordered_again(is_stale, self._sequence(places)))

    def improved(self, order: Order) -> Order:
        """By the further rounds of the plan's improver."""
        perm, cancel = np.argsort(order.positions).astype(np.int32), self._team.cancel
        is_inside = self._fronts != _HALO
        vertices = where(is_inside)
        graph = self._closed(vertices, self._names(is_inside))
        inner = np.searchsorted(vertices, perm[: len(vertices)]).astype(np.int32)
        start = Outcome(inner, order.choices, tree_under_halo(graph, inner, cancel))
        task = improvement_task(self._plan, with_halo(graph, len(vertices)), self._context, start, self._team.report)
        perm[: len(vertices)] = vertices[self._team.run([task])[0].perm]
        return self._finished(perm, order.choices)

    def _smooth(self, rests: Mask) -> None:
        graph = self._graph
        vertices, movable = self._repair.around(self._moved, min(ZONE * len(self._moved) + LEAST_ZONE, graph.size))
        names = np.full(graph.size, DROPPED, np.int32)
        names[vertices] = np.arange(len(vertices), dtype=np.int32)
        zone = Graph(*rows_of(Rows(graph.offsets, graph.neighbors), vertices, names), graph.weights[vertices])
        effort = min(MOVES * int(zone.offsets[movable]), MOST_MOVES * graph.volume)
        self._repair.smooth(zone, vertices, movable, rests, effort, self._context.seed)

    def _inserted(self) -> tuple[Indices, Mask]:
        """Each vertex's place within its front, and whether a new edge has raised that."""
        places = self._places.copy()
        places[self._moved] = NEW
        domains = taken(np.where(self._is_domain, np.arange(len(self._ends), dtype=np.int32), -1), self._fronts)
        raised = inserted(self._graph, domains, places, nested(self._old_parents), self._team.cancel)
        return raised, (raised != places) & (places != NEW)

    def _sequence(self, places: Indices) -> Indices:
        """The vertices by their places, and then those without."""
        return np.concatenate([grouped(places, len(self._old_parents) + 1)[0], where(places == NEW)])

    def _count_changes(self) -> None:
        """A front's changes are the weight that it has gained, or that which it has lost if that is more."""
        self._fronts, count, weights = self._repair.fronts(), len(self._ends), self._graph.weights
        self._moved = where((self._fronts != self._old_fronts) & (self._fronts != _HALO))
        self._pivots = np.bincount(self._fronts, weights, count)
        gained = np.bincount(self._fronts[self._moved], weights[self._moved], count)
        self._changes = np.maximum(gained, self._old_pivots - (self._pivots - gained))

    def _below(self, values: NDArray[np.number]) -> NDArray[np.float64]:
        """The sum over each front's subtree."""
        sums = np.concatenate([[0], np.cumsum(values)])
        return sums[self._ends] - sums[:-1]

    def _has_changed(self) -> Mask:
        has_changed = self._below(self._changes) > SUBTREE_CHANGE * self._below(self._pivots)
        has_changed[_HALO] = False
        return has_changed

    def _ordered_again(self, is_stale: Mask, sequence: Indices) -> tuple[Indices, Choices]:
        """The fronts in post-order. Those that are kept follow the `sequence`."""
        numbers, masses = np.arange(len(self._ends)), self._below(self._pivots)
        ranks = inverse(np.lexsort((-numbers, self._ends)).astype(np.int32))
        order, starts = grouped(taken(ranks, taken(self._fronts, sequence)), len(ranks))
        perm, names = taken(sequence, order), self._names(is_stale[self._fronts])
        roots = where(is_stale & ~is_stale[self._parents] & (masses > 0))
        ends = ranks[roots] + 1
        parts = [
            perm[starts[end - count] : starts[end]] for end, count in zip(ends, self._ends[roots] - roots, strict=True)
        ]
        tasks, plan = [], replace(self._plan, lowest_volume=0)
        for part, root in zip(parts, roots.tolist(), strict=True):
            part.sort()
            graph = with_halo(self._closed(part, names), len(part))
            tasks.append(pipeline_task(plan, graph, self._context_of(root, masses)))
        kept = self._pivots * ~is_stale
        choices = Choices(dissected=int(kept[~self._is_domain].sum()), greedy=int(kept[self._is_domain].sum()))
        for part, outcome in zip(parts, self._team.run(tasks), strict=True):
            part[:] = part[outcome.perm]
            choices += outcome.choices
        return perm, choices

    def _context_of(self, number: int, masses: NDArray[np.float64]) -> Context:
        if number == _ROOT:
            return self._context
        parent = int(self._parents[number])
        weights = int(masses[parent + 1]), int(masses[self._ends[parent + 1]]), int(self._pivots[parent])
        above, side = self._context_of(parent, masses), int(number != parent + 1)
        return Calls(self._plan).descend(above, weights, self._repair.boundary(parent), side)

    def _names(self, is_inside: Mask) -> Indices:
        numbers = np.arange(self._graph.size, dtype=np.int32)
        return np.where(is_inside, numbers, ~numbers)

    def _closed(self, vertices: Indices, names: Indices) -> Graph:
        """Their subgraph, followed by its halo as ordinary vertices."""
        rows, weights = rows_of(Rows(self._graph.offsets, self._graph.neighbors), vertices, names), self._graph.weights
        graph, halo = closed_graph(vertices, rows, weights[vertices])
        graph.weights[len(vertices) :] = weights[halo]
        return graph

    def _finished(self, perm: Indices, choices: Choices) -> Order:
        perm, tree = postordered_tree(self._graph, by_stage(perm, self._stages), self._team.cancel)
        if self._stages is not None:
            perm = by_stage(perm, self._stages)
            tree = elimination_tree(self._graph, perm, self._team.cancel)
        return Order.of(pivots_in(perm, tree, self._sizes), choices)


def _chains_of(previous: Previous) -> EliminationTree:
    """Its separator tree, with each node as a chain. Unlike the elimination tree, that has each block on one path."""
    tree, columns = previous.tree, previous.columns
    parents = np.arange(1, len(columns.parent) + 1, dtype=np.int32)
    parents[tree.start[1:] - 1] = taken(tree.start, tree.parent)
    return EliminationTree(parents, columns.counts, columns.weights)
