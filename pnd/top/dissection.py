"""Splitting the graph into parts, a level of the tree at a time."""

from typing import NamedTuple

import numpy as np

from pnd.dissection.kernel.calls import Calls
from pnd.dissection.kernel.subproblem import Candidate, Context
from pnd.dissection.settings.plan import Top
from pnd.graph.containers.grouping import tallied
from pnd.spread.routes import Indices, joined, where
from pnd.top.bands import refine_cuts
from pnd.top.cuts import Cuts, cut_subgraphs
from pnd.top.kernel.levels import descend, follow_levels
from pnd.top.kernel.separators import Weights, best_level
from pnd.top.nodes import Node, TopSketch, sketch_of
from pnd.top.patches import PatchedGraph

# A mesh's first cut has a few per cent of its edges. With this share, its band would be most of the graph.
MOST_CUT_SHARE = 0.08
# Each level costs a dozen exchanges. What is still heavy after this many is left as a part.
MOST_LEVELS = 40
# On a lattice, a refined separator has more vertices than this share of the edges between the patches' sides,
LEAST_REFINED = 0.45
# so a lighter level wins without a contest, if neither side is this many times heavier than the other.
MOST_UNEVEN = 2


class _Separator(NamedTuple):
    weights: Weights
    landmark: int = -1  # the search of which it is a level, if it is one
    level: int = 0


def dissect(graph: PatchedGraph, context: Context, driver: Calls, settings: Top) -> TopSketch | None:
    """None if the graph has no small separator. The dense rows are the separator of depth 0."""
    block = graph.block
    groups = np.minimum(graph.patches, 0)
    outside = where(groups < 0)
    own = np.bincount(block.sizes[outside] == 0, block.weights[outside], 2).astype(np.int64)
    total, dense, halo = map(int, block.team.totals([block.weights.sum() - own.sum(), *own]))
    entries, heaviest = block.entries, total * settings.part_share(block.whole + block.entries)
    nodes = [Node(context, total + dense, halo=halo).child(driver, Weights(total, 0, dense), 0)]
    found: list[Node] = []
    found_in = groups.copy()
    while nodes:
        block.team.begin("cut")
        cuts = cut_subgraphs(graph, groups, nodes, total, settings)
        if nodes[0].level == 1 and 2 * cuts.edges[0] > MOST_CUT_SHARE * entries:
            return None
        candidates = _candidates(graph, groups, cuts, total, settings)
        block.team.begin("split")
        separators = [_best(driver, *pair) for pair in zip(nodes, candidates, strict=True)]
        _follow_levels(graph, groups, cuts.sides, separators)
        nodes, tables = _descend(found, nodes, separators, heaviest, driver)
        descend(groups, cuts.sides, found_in, *tables)
    return sketch_of(found, found_in)


def _candidates(graph: PatchedGraph, groups: Indices, cuts: Cuts, total: int, settings: Top) -> list[list[_Separator]]:
    """For each subgraph, the landmarks' levels and the refined cut. `total` is the graph's weight."""
    graph.block.team.begin("refine")
    candidates = _level_separators(graph, groups, len(cuts.edges), settings)
    lightest = LEAST_REFINED * cuts.edges * total / graph.block.whole
    is_open = np.array([not _has_decisive(*pair) for pair in zip(candidates, lightest, strict=True)], np.int32)
    if is_open.any():
        refined = refine_cuts(graph.block, groups, cuts, is_open, settings)
        for index in where(is_open > 0):
            candidates[index].append(_Separator(refined[index]))
    return candidates


def _level_separators(graph: PatchedGraph, groups: Indices, count: int, settings: Top) -> list[list[_Separator]]:
    """For each subgraph, the best level of each landmark. The members take the subgraphs in turn."""
    team = graph.block.team
    candidates: list[list[_Separator]] = [[] for _ in range(count)]
    if not graph.levels:
        return candidates
    own = [[best_level(row, settings) for row in widths] for widths in _widths(graph, groups, count)]
    for rank, share in enumerate(team.share([[(level, *weights) for level, weights in row] for row in own])):
        for landmark, row in enumerate(share):
            for found, (level, *weights) in zip(candidates[rank :: team.size], row, strict=True):
                # The last level is all that the search did not reach.
                if level < graph.depth - 1:
                    found.insert(0, _Separator(Weights(*weights), landmark, level))
    return candidates


def _has_decisive(levels: list[_Separator], lightest: float) -> bool:
    """Whether one is even, and lighter than the cut could become."""
    return any(MOST_UNEVEN * min(own[:2]) > max(own[:2]) and own.separator < lightest for own, _, _ in levels)


def _best(driver: Calls, node: Node, found: list[_Separator]) -> _Separator | None:
    """The driver chooses as it does below the top. It hands back the winner's sides, which here hold its index."""
    indices = np.arange(len(found), dtype=np.uint8)[:, None]
    division = driver.choose(node.context, [Candidate(0, indices[i], one.weights[:]) for i, one in enumerate(found)])
    return found[division.side[0]] if division.parts else None


def _widths(graph: PatchedGraph, groups: Indices, count: int) -> list[Indices]:
    """For each landmark, the weight on each level of this member's subgraphs."""
    team = graph.block.team
    tables = team.map(lambda levels: tallied(groups, count, levels, graph.depth, graph.block.weights), graph.levels)
    letters = [[table[rank :: team.size].ravel() for table in tables] for rank in range(team.size)]
    shape = team.size, len(range(team.rank, count, team.size)), graph.depth
    return [widths.reshape(shape).sum(axis=0, dtype=np.int32) for widths in joined(team.exchange(letters))]


def _follow_levels(graph: PatchedGraph, groups: Indices, sides: Indices, separators: list[_Separator | None]) -> None:
    searches, levels = np.array(
        [(one.landmark, one.level) if one else (-1, 0) for one in separators], np.int32
    ).T.copy()
    if searches.max() >= 0:
        follow_levels(groups, sides, graph.levels, searches, levels)


def _descend(
    found: list[Node],
    nodes: list[Node],
    separators: list[_Separator | None],
    heaviest: float,
    driver: Calls,
) -> tuple[list[Node], tuple[Indices, Indices]]:
    """Add separators and light sides to `found`, and return the other sides.

    With them come two tables that have, for each node and side, its index among those or else in `found`.
    """
    places, groups = np.zeros((len(nodes), 3), np.int32), np.full((len(nodes), 3), -1, np.int32)
    heavy: list[Node] = []
    for index, (node, separator) in enumerate(zip(nodes, separators, strict=True)):
        places[index] = len(found)
        found.append(node)
        if separator is None:
            continue
        for side in range(2):
            child = node.child(driver, separator.weights, side)
            if child.weight > heaviest and child.level < MOST_LEVELS:
                groups[index, side] = len(heavy)
                heavy.append(child)
            else:
                places[index, side] = len(found)
                found.append(child)
    return heavy, (groups, places)
