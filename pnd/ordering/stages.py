"""Orders in which the vertices of a lower stage go first.

A stage is ordered with the stages after it as its halo, and then eliminated. Each of its subtrees leaves a clique on
its boundary. A small clique is added to the graph. A large one stays as an element: a vertex that is joined to the
boundary. No separator can cut it, so its vertices end their stage, and are ordered as separators are. So are runs of
stages that are too small to dissect.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pnd.graph.build.rows import DROPPED, Rows, rows_of
from pnd.graph.containers.passes import taken
from pnd.ordering.clusters import refined_by_clusters
from pnd.ordering.contest import Entry
from pnd.simplify.elimination import Subset, earliest
from pnd.spread.assembly import assembled, entries_of
from pnd.spread.block import Block
from pnd.spread.graph import SpreadGraph
from pnd.spread.measures import pivots_of
from pnd.spread.pivots import Order, Pivots
from pnd.spread.routes import Indices, bounds_of, even_bounds, looked_up, scattered, where
from pnd.spread.searches import highest_around
from pnd.spread.trees import SpreadTree
from pnd.top.multisector import Domains, order_separators
from pnd.tree.choices import Choices
from pnd.tree.subtrees import bare

# A stage is dissected if it has this share of the vertices. Eliminating each takes a pass over the graph.
LARGE_SHARE = 1 / 64
# A clique is small if it has at most this many entries for each vertex that is left,
SMALL_CLIQUE = 8
# and as long as all of them have at most this many times the graph's volume.
MOST_FILL = 16
STAGES_FILL = "the stages leave too much fill"

_ELEMENT = -1  # its stage

Mask = NDArray[np.bool_]


def stages_of(graph: SpreadGraph, stages: Indices | None, entries: list[Entry]) -> "OneStage | Stages":
    if entries[0].plan.clusters:
        stages = refined_by_clusters(graph, stages, entries[0])
    return OneStage(graph) if stages is None else Stages(graph, stages, entries)


class OneStage(list[SpreadGraph]):
    def __init__(self, graph: SpreadGraph) -> None:
        self.append(graph)

    def add(self, orders: list[Order]) -> None:
        self._orders = orders

    def joined(self) -> list[Order]:
        return self._orders


class _Elimination(NamedTuple):
    """Of some of a graph's vertices, which leaves the graph `rest` on the `kept` ones."""

    size: int  # this member's vertices before
    vertices: Indices
    orders: list[Order]  # of those, for each entry
    positions: int  # that they take
    subtrees: Indices  # each one's number for its subtree: a vertex of that
    boundaries: Rows  # for each of this member's vertices, that of the subtree which has its number
    bounds: NDArray[np.int64]
    kept: Indices
    rest: SpreadGraph


class Stages:
    """It yields the graphs to dissect. `add` each one's orders before asking for the next."""

    def __init__(self, graph: SpreadGraph, stages: Indices, entries: list[Entry]) -> None:
        self._graph, self._stages, self._entries, self._team = graph, stages, entries, graph.team
        self._large = self._large_stages(max(LARGE_SHARE * graph.vertices, entries[0].plan.splitting.leaf_size))
        self._eliminations: list[_Elimination] = []

    def __iter__(self) -> Iterator[SpreadGraph]:
        while self._graph.positions:
            self._team.begin("stage")
            block = Block(self._graph)
            is_next, is_large = self._next_vertices(block)
            is_touched = _with_neighbors(block, is_next) & (self._stages == _ELEMENT)
            subset = Subset(block, _with_neighbors(block, is_next | is_touched))
            graph, vertices = subset.graph(block.sizes * is_next), subset.vertices
            del block, subset
            if is_large:
                yield graph
            else:
                self.add(self._ordered_as_separators(graph, self._stages[vertices]))
            self._team.begin("stage")
            orders = [_of_vertices(graph, order) for order in self._orders]
            roots, positions = _roots(graph, orders[0], vertices + np.int32(self._graph.start)), graph.positions
            own = vertices[graph.sizes > 0]
            del graph, self._orders
            self._eliminate(own, orders, positions, roots)

    def add(self, orders: list[Order]) -> None:
        self._orders = orders

    def joined(self) -> Iterator[Order]:
        """From the last stage back: the parent of a subtree is the first vertex of its boundary."""
        for index in range(len(self._entries)):
            order = Order.of(Pivots(*np.zeros((3, self._graph.size), np.int32)), Choices())
            for elimination in reversed(self._eliminations):
                order = _before(elimination, elimination.orders[index], order)
            yield order

    def _large_stages(self, least: float) -> Indices:
        shares = self._team.share(np.unique(self._stages, return_counts=True))
        stages, places = np.unique(np.concatenate([stages for stages, _ in shares]), return_inverse=True)
        return stages[np.bincount(places, np.concatenate([counts for _, counts in shares])) > least]

    def _next_vertices(self, block: Block) -> tuple[Mask, bool]:
        """Those to eliminate next, and whether they are to be dissected."""
        stages, is_vertex = self._stages, self._stages != _ELEMENT
        first = min(self._team.share(int(stages.min(initial=2**31 - 1, where=is_vertex))))
        if first not in self._large:
            return is_vertex & (stages < self._large[self._large > first].min(initial=2**31 - 1)), False
        is_inside = stages == first
        is_inside[_beside(block, where(is_inside), stages == _ELEMENT)] = False
        has_inside = any(self._team.share(bool(is_inside.any())))
        return is_inside if has_inside else stages == first, has_inside

    def _ordered_as_separators(self, graph: SpreadGraph, stages: Indices) -> list[Order]:
        team, plan, elements = self._team, self._entries[0].plan, where(stages == _ELEMENT)
        last = max(team.share(int(stages.max(initial=0, where=graph.sizes > 0))))
        domains, bounds = ~np.where(graph.sizes > 0, last - stages, 0).astype(np.int32), bounds_of(team, len(elements))
        domains[elements] = np.arange(*bounds[team.rank : team.rank + 2])
        found = order_separators(Block(graph), domains, Domains(bare(np.zeros(bounds[-1], np.int32)), 0), plan, True)
        pivots = Pivots(*np.zeros((3, graph.size), np.int32))
        for column, values in zip(pivots, found.pivots, strict=True):
            column[found.vertices] = values
        reason = STAGES_FILL if plan.has_top(graph.positions, graph.vertices) else None
        choices = Choices(greedy=team.total(graph.weights @ (graph.sizes > 0)))
        return [Order.of(pivots, choices, reason)] * len(self._entries)

    def _eliminate(self, vertices: Indices, orders: list[Order], positions: int, roots: Indices) -> None:
        graph, block = self._graph, Block(self._graph)
        subtrees = np.full(block.size, DROPPED, np.int32)
        subtrees[vertices] = roots
        elements = where(self._stages == _ELEMENT)
        # An element that the stage touches is swallowed by its subtree.
        touched = rows_of(block.rows, elements, block.ghosted(subtrees))
        subtrees[elements[touched.lengths > 0]] = touched.entries[touched.offsets[:-1][touched.lengths > 0]]
        is_left = subtrees == DROPPED
        boundaries = _boundaries(block, is_left, subtrees)
        is_element = boundaries.lengths > _largest_clique(graph, boundaries.lengths, self._team.total(is_left.sum()))
        kept = Subset(block, is_left | is_element)
        boundaries = Rows(boundaries.offsets, looked_up(self._team, block.bounds, kept.names, boundaries.entries))
        cliques, large = (rows_of(boundaries, where(own)) for own in (~is_element & ~is_left, is_element))
        ends = np.repeat(kept.names[: block.size][is_element], large.lengths), large.entries
        rest = kept.graph(block.sizes * is_left, cliques, ends, ends[::-1])
        self._eliminations.append(
            _Elimination(block.size, vertices, orders, positions, roots, boundaries, graph.bounds, kept.vertices, rest)
        )
        if len(self._eliminations) > 1:
            graph.drop_rows()
        self._graph, self._stages = rest, np.where(is_left, self._stages, np.int32(_ELEMENT))[kept.vertices]


def _with_neighbors(block: Block, is_member: Mask) -> Mask:
    is_near = is_member.copy()
    is_near[_beside(block, where(~is_member), is_member)] = True
    return is_near


def _of_vertices(graph: SpreadGraph, order: Order) -> Order:
    """Without the halo and the elements."""
    return order.with_pivots(Pivots(*(column[graph.sizes > 0] for column in pivots_of(graph, order))))


def _roots(graph: SpreadGraph, order: Order, numbers: Indices) -> Indices:
    """For each vertex that is ordered, the one of `numbers` that its root has."""
    team, bounds = graph.team, even_bounds(graph.positions, graph.team.size)
    parents, numbers = scattered(
        team, bounds, order.positions, pivots_of(graph, order).parents, numbers[graph.sizes > 0]
    )
    roots = looked_up(team, bounds, SpreadTree(team, bounds, parents).roots(), order.positions)
    distinct, places = np.unique(roots, return_inverse=True)
    return looked_up(team, bounds, numbers, distinct)[places]


def _boundaries(block: Block, is_left: Mask, subtrees: Indices) -> Rows:
    left = where(is_left)
    entries = entries_of(rows_of(block.rows, left, block.ghosted(subtrees)), left + np.int32(block.start))
    return assembled(block.team, block.bounds, ((roots, vertices) for vertices, roots in entries), mirror=False)


def _largest_clique(graph: SpreadGraph, sizes: Indices, vertices_left: int) -> int:
    sizes = sizes[(sizes > 1) & (sizes <= np.sqrt(SMALL_CLIQUE * vertices_left))]
    counts = graph.team.totals(np.bincount(sizes, minlength=int(np.sqrt(SMALL_CLIQUE * vertices_left)) + 2))
    fill = np.cumsum(counts * np.arange(len(counts), dtype=float) ** 2)[:-1]
    return max(int(np.searchsorted(fill, MOST_FILL * graph.volume, "right")) - 1, 1)


def _before(elimination: _Elimination, own: Order, later: Order) -> Order:
    """The order of the eliminated vertices, followed by the `later` one of the rest."""
    assert own.pivots is not None and later.pivots is not None
    rest, shift, (positions, parents, counts) = elimination.rest, np.int32(elimination.positions), own.pivots
    above, roots = earliest(rest, later.positions, elimination.boundaries), where(parents < 0)
    above = looked_up(rest.team, elimination.bounds, above, taken(elimination.subtrees, roots))
    parents = parents.copy()
    parents[roots] = np.where(above < rest.positions, above + shift, np.int32(-1))
    moved = later.positions + shift, np.where(later.pivots.parents < 0, np.int32(-1), later.pivots.parents + shift)
    pivots = Pivots(*np.zeros((3, elimination.size), np.int32))
    for column, kept, eliminated in zip(
        pivots, (*moved, later.pivots.counts), (positions, parents, counts), strict=True
    ):
        column[elimination.kept] = kept
        column[elimination.vertices] = eliminated
    return Order.of(pivots, own.choices + later.choices, own.gathered or later.gathered)


def _beside(block: Block, vertices: Indices, is_wanted: NDArray[np.bool_]) -> Indices:
    """Those of the vertices that have a neighbour that is wanted."""
    return vertices[highest_around(block.rows, vertices, block.ghosted(is_wanted.astype(np.int32))) > 0]
