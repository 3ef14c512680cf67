"""Ordering the parts. Each goes, with its halo, straight from the holders of its rows to the member that orders it."""

from dataclasses import replace
from functools import partial
from heapq import heapreplace
from math import inf
from typing import NamedTuple

import numpy as np

from pnd.dissection.kernel.pipeline import Pipeline
from pnd.dissection.kernel.subproblem import Outcome
from pnd.dissection.settings.plan import Multisection, Plan, Top
from pnd.dissection.tasks.pipeline import finished_under_halo, pipeline_task
from pnd.graph.build.closing import closed_graph
from pnd.graph.build.rows import Rows
from pnd.graph.containers.csr import Graph
from pnd.graph.containers.grouping import grouped, tallied
from pnd.graph.containers.passes import taken
from pnd.scheduler.tasks import Fork, Join
from pnd.spread.block import Block
from pnd.spread.gathering import Gathering
from pnd.spread.pivots import Pivots, starts_of
from pnd.spread.routes import Indices, Route, where
from pnd.spread.searches import labels_around
from pnd.top.nodes import Node, TopSketch
from pnd.tree.choices import Choices
from pnd.tree.columns import EliminationTree, selected
from pnd.tree.cost import Cost
from pnd.tree.halo import with_halo
from pnd.tree.subtrees import Subtrees, bare, climb

# The master orders what lies above subtrees with this share, in the parts too. That saves 3% of the operations.
DOMAIN_SHARE = 1 / 150
# Of a part.
MULTISECTION_SHARE = 0.3
# Under tall separators, leaves may weigh this many times as much. That saves 5% of the time, for 0.4% more operations.
LEAF_SCALE = 3
# A part must be this many times dearer than a whole graph to be annealed by vertices, since most of the operations lie
# above it. On 3-D meshes, that saves a tenth of the time, for 0.5% more operations.
WORK_SCALE = 10
# A part that would leave more than this share of its vertices open has no small separators, and leaves none.
MOST_OPEN_SHARE = 0.2
# A separator has two sides with at least this share of a domain's vertices.
LEAST_SIDE = 0.1


class Part(NamedTuple):
    node: Node
    numbers: Indices
    rows: Rows  # with the complement of its number for a vertex of the halo
    weights: Indices
    sizes: Indices
    halo: tuple[Indices, Indices]  # sorted numbers and their weights, among which are the halo's heavy vertices

    def graph(self) -> Graph:
        """The part, followed by its halo as ordinary vertices."""
        graph, halo = closed_graph(self.numbers, self.rows, self.weights)
        numbers, weights = self.halo
        if len(numbers):
            places = np.minimum(np.searchsorted(numbers, halo), len(numbers) - 1)
            graph.weights[len(self.numbers) :] = np.where(numbers[places] == halo, weights[places], 1)
        return graph


class OrderedPart(NamedTuple):
    """Its domains are the subtrees of the elimination tree that it consists of, below what is open."""

    domains: Indices  # of each vertex, or the complement of its depth if it is open
    pivots: Pivots  # with positions from the start of its domain, and no parent at a root
    subtrees: Subtrees  # of the domains
    cost: Cost
    choices: Choices


class Dissection(NamedTuple):
    places: Indices  # for each of the block's vertices its part, or the complement of its separator's depth
    parts: list[Node]


def dissection_of(block: Block, sketch: TopSketch) -> Dissection:
    """The dense rows are the separator of depth 0. The annealing may have changed a part's weight, or emptied it."""
    weights = block.team.totals(tallied(sketch.node_of, len(sketch.nodes), sketch.node_of, 1, block.weights)[:, 0])
    parts = where((sketch.counts == 1) & (weights > 0))
    places = ~np.array([node.level for node in sketch.nodes], np.int32)
    places[parts] = np.arange(len(parts))
    nodes = [sketch.nodes[index]._replace(weight=int(weights[index])) for index in parts]
    return Dissection(taken(places, sketch.node_of), nodes)


def gather_parts(block: Block, dissection: Dissection) -> tuple[Gathering, list[Part]]:
    """This member's parts."""
    places = block.ghosted(dissection.places)
    vertices, starts = grouped(dissection.places, len(dissection.parts))
    gathering = Gathering(block, vertices, starts, _ranks_for(dissection.parts, block.team.size))
    names = block.numbers
    names ^= places >> 31
    halos = _halo_weights(block, places, gathering)
    return gathering, [
        Part(dissection.parts[index], columns[0], rows, columns[1], columns[2], halos[index])
        for index, (rows, columns) in gathering.send(names, names, block.weights, block.sizes).items()
    ]


def _ranks_for(parts: list[Node], size: int) -> list[int]:
    """The heaviest first, each to the member that has least so far."""
    loads, ranks = [(0, rank) for rank in range(size)], [0] * len(parts)
    for index in sorted(range(len(parts)), key=lambda index: -parts[index].weight):
        load, ranks[index] = loads[0]
        heapreplace(loads, (load + parts[index].weight, ranks[index]))
    return ranks


def _halo_weights(block: Block, places: Indices, gathering: Gathering) -> dict[int, tuple[Indices, Indices]]:
    """For each of this member's parts, the vertices of its halo that weigh more than 1."""
    heavy = where((places[: block.size] < 0) & (block.weights > 1))
    heavy, parts = labels_around(block.rows, heavy, places, len(gathering.ranks))
    route = Route.to(block.team, taken(np.array(gathering.ranks, np.int32), parts))
    parts, numbers, weights = route.send(parts, heavy + np.int32(block.start), block.weights[heavy])
    order, starts = grouped(parts, len(gathering.ranks))
    own = {index: order[starts[index] : starts[index + 1]] for index in gathering.own}
    return {index: (numbers[some], weights[some]) for index, some in own.items()}


def order_part(plan: Plan, part: Part, volume: int, forks: bool, cancel: bytearray) -> OrderedPart | Fork[OrderedPart]:
    """Order a part under its halo, in one call or else as tasks. `volume` is that of the whole graph."""
    assert plan.top is not None
    graph = part.graph()
    arguments = _plan_for(plan, plan.top, part.node), with_halo(graph, len(part.numbers)), part.node.context
    finish = partial(_finish_part, plan, part, graph, volume)
    if forks:
        return Fork([pipeline_task(*arguments)], Join("subtree", graph.volume, finish))
    return finish([Pipeline(*arguments, False, cancel).order(cancel)], cancel)


def _finish_part(
    plan: Plan, part: Part, graph: Graph, volume: int, outcomes: list[Outcome], cancel: bytearray
) -> OrderedPart:
    (outcome,) = outcomes
    order, tree = finished_under_halo(graph, outcome, plan.wants_lowest(volume, outcome.choices.reduced > 0), cancel)
    depths = _open_depths(tree, DOMAIN_SHARE / max(part.node.context.share, 1e-9))
    is_open = depths >= 0
    choices = outcome.choices + Choices(dissected=-int(tree.weights[is_open].sum()))
    closed = where(~is_open)
    finished = _finished(*_loose_first(taken(order, closed), selected(tree, closed)), part.sizes, choices)
    finished.domains[order[is_open]] = ~(depths[is_open] + np.int32(part.node.level))
    return finished


def _open_depths(tree: EliminationTree, share: float) -> Indices:
    """The nodes with more than this share of the tree below them are left open, for the master to order again.

    They get the number of separators above them in the part, and all others -1.
    """
    size = len(tree.parent)
    if share >= 1:
        return np.full(size, -1, np.int32)
    subtrees = bare(np.ones(size, np.int32))
    climb(tree, subtrees)
    spans, is_open = subtrees.rows, subtrees.rows > share * size
    if np.count_nonzero(is_open) > MOST_OPEN_SHARE * size:
        return np.full(size, -1, np.int32)
    parents, sides = np.unique(
        tree.parent[(spans > LEAST_SIDE * share * size) & (tree.parent >= 0)], return_counts=True
    )
    forks, steps = parents[sides > 1], np.zeros(size, np.int32)
    np.add.at(steps, forks - spans[forks] + 1, 1)
    steps[forks] -= 1
    return np.where(is_open, np.cumsum(steps, dtype=np.int32), np.int32(-1))


def _plan_for(plan: Plan, top: Top, node: Node) -> Plan:
    scale, splitting, multisection, improving = top.share_scale, plan.splitting, plan.multisection, plan.improving
    attempts = [
        replace(own, least_share=scale * own.least_share, most_share=scale * own.most_share)
        for own in splitting.attempts
    ]
    is_deep = node.context.height_above > top.tall
    # Only a plan that tries multisections up to the root has any in a part.
    has_multisections = multisection.least_share < multisection.most_share == inf
    return replace(
        plan,
        splitting=replace(
            splitting,
            attempts=tuple(attempts),
            leaf_to_height=splitting.leaf_to_height * (LEAF_SCALE if is_deep else 1),
        ),
        multisection=Multisection(MULTISECTION_SHARE * node.context.share if has_multisections else inf),
        greedy=replace(plan.greedy, gap=0, goes_first=False) if is_deep else plan.greedy,
        improving=replace(
            improving, sketch_share=scale * improving.sketch_share, least_work=WORK_SCALE * improving.least_work
        ),
        lowest_volume=0,
    )


def _loose_first(order: Indices, tree: EliminationTree) -> tuple[Indices, EliminationTree]:
    """Another post-order, which starts with the trees that touch no halo."""
    is_root = tree.parent < 0
    is_held = (tree.counts > tree.weights)[is_root]
    if np.all(is_held[1:] >= is_held[:-1]):
        return order, tree
    nodes = np.argsort(is_held[np.cumsum(is_root) - is_root], kind="stable").astype(np.int32)
    return taken(order, nodes), selected(tree, nodes)


def _finished(order: Indices, tree: EliminationTree, sizes: Indices, choices: Choices) -> OrderedPart:
    """The trees that touch no halo count as one domain: there may be as many as vertices."""
    size, sizes, is_root = len(sizes), taken(sizes, order), tree.parent < 0
    subtrees = bare(sizes)
    cost = climb(tree, subtrees)
    positions = starts_of(sizes)
    roots = where(is_root)
    merged = max(int(np.count_nonzero(tree.counts[roots] == tree.weights[roots])) - 1, 0)
    domains, roots = np.maximum(np.cumsum(is_root, dtype=np.int32) - is_root - np.int32(merged), 0), roots[merged:]
    ends = positions[roots] + sizes[roots]
    rows = np.diff(ends, prepend=np.int32(0))
    starts = taken(ends - rows, domains)
    pivots = Pivots(positions - starts, np.where(is_root, -1, taken(positions, tree.parent) - starts), tree.counts)
    table = np.zeros((4, size), np.int32)
    for row, column in zip(table, (domains, *pivots), strict=True):
        row[order] = column
    return OrderedPart(table[0], Pivots(*table[1:]), subtrees.selected(roots)._replace(rows=rows), cost, choices)
