"""Annealing the top's separators by vertices, before the parts are ordered.

The separators of a level lie in disjoint subtrees. The band around each goes to another member, which moves it.
"""

from typing import NamedTuple

import numpy as np

from pnd.dissection.kernel.calls import root_context
from pnd.dissection.settings.plan import Objective, Plan, Round
from pnd.graph.build.closing import closed_graph
from pnd.graph.build.rows import DROPPED
from pnd.graph.containers.grouping import grouped
from pnd.graph.containers.passes import taken
from pnd.spread.block import BLOCKED, Block
from pnd.spread.gathering import GatheredRows, Gathering
from pnd.spread.routes import Indices, where
from pnd.top.kernel.fronts import Band, TopFronts, anneal_band, counted, stakes_of
from pnd.top.nodes import TopSketch

# The layers on each side of a separator: those that a flow may move it through, and one more.
WIDTH = 3


def anneal_top(block: Block, sketch: TopSketch, hubs: Indices, plan: Plan) -> None:
    """Move vertices between the sketch's nodes. No band grows through the `hubs`."""
    if not plan.improving.moves:
        return
    block.team.begin("anneal")
    top = _AnnealedTop(block, sketch, hubs, plan.objective)
    rounds = plan.improving.further_rounds(stakes_of(top.fronts())[0] / (block.whole + block.entries))
    levels = np.array([node.level for node in sketch.nodes])
    levels[sketch.counts == 1] = 0
    for turn, own in enumerate(rounds):
        if turn:
            block.team.report(turn / len(rounds), stakes_of(top.fronts())[0])
        for level in range(1, levels.max() + 1):
            top.anneal(where(levels == level), own, turn)


class _AnnealedTop(NamedTuple):
    block: Block
    sketch: TopSketch
    hubs: Indices
    objective: Objective

    def fronts(self) -> TopFronts:
        block, (_, counts, node_of) = self.block, self.sketch
        own = counted(counts, block.rows, block.weights, block.ghosted(node_of))
        pivots, boundaries = np.ascontiguousarray(block.team.totals(own), np.int32)
        return TopFronts(counts, pivots, boundaries, self.objective)

    def anneal(self, separators: Indices, own: Round, turn: int) -> None:
        """These nodes lie in disjoint subtrees."""
        team, fronts = self.block.team, self.fronts()
        efforts = own.moves * (self.block.whole + self.block.entries) * stakes_of(fronts)[1]
        gathering, bands = self._gather(separators)

        def anneal(index: int) -> list[Indices]:
            node, (rows, (numbers, weights, node_of)) = separators[index], bands.pop(index)
            if not len(numbers):
                return [node_of]
            graph, rim = closed_graph(numbers, rows, weights)
            band = Band(graph, np.concatenate([node_of, rim], dtype=np.int32), len(numbers), node)
            seed = root_context(self.sketch.nodes[node].context.seed, turn).seed
            return [anneal_band(band, fronts, efforts[node], own.heat, seed, team.cancel)]

        gathering.reply(dict(zip(gathering.own, team.map(anneal, gathering.own), strict=True)), self.sketch.node_of)

    def _gather(self, separators: Indices) -> tuple[Gathering, dict[int, GatheredRows]]:
        """To a band, all of one node that lies beyond it is one vertex of its rim. The nodes above it do not count."""
        block, (_, counts, node_of) = self.block, self.sketch
        subtrees = np.full(len(counts), -1, np.int32)
        for index, node in enumerate(separators):
            subtrees[node : node + counts[node]] = index
        groups = taken(subtrees, node_of)
        members = self._near(where(taken(separators, groups, -2) == node_of), where(groups < 0))
        names = np.where(groups < 0, np.int32(DROPPED), ~node_of)
        names[members] = members + block.start
        order, starts = grouped(taken(groups, members), len(separators))
        ranks = [index % block.team.size for index in range(len(separators))]
        gathering = Gathering(block, members[order], starts, ranks)
        return gathering, gathering.send(block.ghosted(names), names, block.weights, node_of)

    def _near(self, sources: Indices, outside: Indices) -> Indices:
        keys = self.block.new_keys(outside)
        keys[sources], keys[self.hubs] = 0, BLOCKED
        self.block.search([(keys, where(keys == 0))], 1, WIDTH)
        return where((keys[: self.block.size] <= WIDTH) & (keys[: self.block.size] != BLOCKED))
