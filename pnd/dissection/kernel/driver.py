"""The one recursion: `divide` a subgraph, order each part under the context from `descend`, and `merge` the parts.

Those steps take every decision. `order` runs them in place, without the GIL; for a large subgraph, tasks run them.
A first pass may only sketch the top separators. The second anneals that sketch by vertices, and follows it.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.dissection.kernel.chooser import Chooser
from cython.cimports.pnd.dissection.kernel.context import ContextData, StatisticsData
from cython.cimports.pnd.dissection.kernel.redrawing import anneal_sketch
from cython.cimports.pnd.dissection.kernel.rotations import Goal
from cython.cimports.pnd.dissection.kernel.sketch import (
    Sketch,
    length_of,
    nodes_of,
    numbering_of_side,
    read_division,
    sketch_domain,
    sketch_of_side,
    sketch_separator,
)
from cython.cimports.pnd.dissection.kernel.splitter import (
    LEAF,
    REMAINDER,
    SEARCH,
    SIDES,
    CandidateData,
    Division,
    DivisionData,
    Splitter,
)
from cython.cimports.pnd.dissection.kernel.steps import relabel
from cython.cimports.pnd.graph.build.pieces import Piece, cut_piece
from cython.cimports.pnd.graph.containers.types import Bytes, GraphView, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.reducer import Reducer, Reduction, expand
from cython.cimports.pnd.leaf.engine import GREEDY, Step, Steps
from cython.cimports.pnd.separators.partition import side_share, weigh_sides

from pnd.dissection.settings.plan import Plan


class Driver:
    def __init__(self, plan: Plan) -> None:
        self.splitter, self.chooser = Splitter(plan), Chooser(plan)
        self.sketch_share = plan.improving.sketch_share
        self.reducer = Reducer(plan.reducing.rules, plan.reducing.exhaustive) if plan.reducing.every_level else None

    def order(
        self,
        work: Workspace,
        piece: Piece,
        sketch: Sketch,
        context: ContextData,
        steps: Steps,
        statistics: cython.pointer[StatisticsData],
    ) -> cython.int:
        top = work.top
        work.poll()
        division, below = cython.declare(DivisionData), cython.declare(StatisticsData)
        self.divide(work, piece, sketch, context, cython.address(division))
        if division.parts == SEARCH:
            self._search(work, cython.address(division))
        memset(statistics, 0, cython.sizeof(StatisticsData))
        done: Vertex = 0
        for index in range(division.parts):
            part_top = work.top
            first = numbering_of_side(division.sketch, division.graph.size, index)
            part = cut_piece(work, division.graph, division.partition.side, index, first)
            own = (
                sketch_of_side(work, division.sketch, division.graph.size, part, index)
                if division.sketch
                else cython.NULL
            )
            self.order(
                work, part, own, self.descend(cython.address(division), index), steps + done, cython.address(below)
            )
            relabel(steps + done, part.graph.size, part.labels)
            add_statistics(statistics, below, side_share(cython.address(division.partition), index))
            done += part.graph.size
            work.release(part_top)
        self.merge(work, piece.graph, cython.address(division), steps, statistics)
        work.release(top)
        return 0

    def divide(
        self, work: Workspace, piece: Piece, sketch: Sketch, context: ContextData, division: Division
    ) -> cython.int:
        """Find the piece's parts, unless that takes a SEARCH. A recipe that reduces at every level does so first."""
        division.graph, division.context, division.sketch = piece.graph, context, cython.NULL
        if self.reducer is None or context.is_remainder:
            division.partition.side = cython.cast(Bytes, work.take(piece.graph.size))
            if sketch and nodes_of(sketch, piece.graph.size).count > 1:
                return self._follow_sketch(work, sketch, division)
            is_domain: cython.bint = context.is_sketch and context.share <= self.sketch_share
            division.parts = (
                LEAF if is_domain else self.splitter.triage(piece, context, cython.address(division.partition))
            )
            if division.parts == SEARCH and sketch and nodes_of(sketch, piece.graph.size).is_leaf:
                division.parts = LEAF
            return 0
        division.reduction = self.reducer.reduce(work, piece.graph)
        division.graph, division.parts = division.reduction.remainder, REMAINDER
        division.partition.side = work.flags(division.graph.size)
        weigh_sides(division.graph, cython.address(division.partition))
        return 0

    def descend(self, division: Division, part: cython.int) -> ContextData:
        graph, context = division.graph, division.context
        if division.parts == REMAINDER:
            context.is_remainder = True
            return context
        halo: cython.double = 0
        for vertex in range(graph.size, graph.size + graph.halo):
            halo += graph.weights[vertex]
        return self.splitter.descend(context, cython.address(division.partition), halo, part)

    def merge(
        self,
        work: Workspace,
        graph: GraphView,
        division: Division,
        steps: Steps,
        statistics: cython.pointer[StatisticsData],
    ) -> cython.int:
        """Complete a subtree, given the steps of its parts, one after the other, and the sum of their statistics."""
        if division.context.is_sketch and division.parts == SIDES:
            sketch_separator(graph, division.partition.side, division.context.depth, steps)
            return 0
        if division.context.is_sketch:
            sketch_domain(graph, division.context.share > self.sketch_share, steps)
            return 0
        if division.parts == LEAF:
            return self.chooser.finish_leaf(work, graph, division.context, steps, statistics)
        if division.parts == REMAINDER:
            return _expand(work, graph, division.reduction, steps, statistics)
        return self.chooser.merge(work, graph, division.context, steps, division.partition.side, statistics)

    def _follow_sketch(self, work: Workspace, sketch: Sketch, division: Division) -> cython.int:
        graph, context, length = division.graph, division.context, length_of(sketch, division.graph.size)
        division.sketch = cython.cast(Sketch, memcpy(work.ints(length), sketch, length * cython.sizeof(cython.int)))
        is_cut: cython.bint = context.share > self.sketch_share
        if nodes_of(sketch, graph.size).effort > 0 or is_cut:
            work.state = context.seed
            goal = Goal(self.chooser.objective, context.cost_above, context.height_above, INFINITY)
            anneal_sketch(work, graph, division.sketch, goal, is_cut)
        read_division(graph, division.sketch, cython.address(division.partition))
        division.parts = SIDES
        return 0

    def _search(self, work: Workspace, division: Division) -> cython.int:
        """Make the attempts that are due, one after another, and choose among them."""
        attempts = self.splitter.finders.count
        candidates = cython.cast(cython.pointer[CandidateData], work.take(attempts * cython.sizeof(CandidateData)))
        count: cython.int = 0
        for attempt in range(attempts):
            if self.splitter.is_due(attempt, division.context):
                candidates[count].attempt = attempt
                candidates[count].partition.side = cython.cast(Bytes, work.take(division.graph.size))
                self.splitter.attempt(work, division.graph, division.context, candidates + count)
                count += 1
        return self.splitter.choose(candidates, count, division)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _expand(
    work: Workspace,
    graph: GraphView,
    reduction: cython.pointer[Reduction],
    steps: Steps,
    statistics: cython.pointer[StatisticsData],
) -> cython.int:
    """Turn the remainder's steps into the graph's. Its tree is unknown, so they form one chain: a single domain."""
    remainder_order, order = work.ints(reduction.remainder.size), work.ints(graph.size)
    for position in range(reduction.remainder.size):
        remainder_order[position] = steps[position].vertex
        statistics.dissected += steps[position].weight * (steps[position].depth != GREEDY)
    statistics.reduced += reduction.eliminated
    expand(work, reduction, remainder_order, order)
    for position in range(graph.size):
        rise: cython.int = position + 1 < graph.size
        steps[position] = Step(
            vertex=order[position], weight=graph.weights[order[position]], front=0, rise=rise, depth=GREEDY
        )
    return 0


def add_statistics(total: cython.pointer[StatisticsData], part: StatisticsData, share: cython.double) -> cython.void:
    total.gap += share * part.gap if share > 0 else 0
    total.weight += share * part.weight
    total.low = max(total.low, part.low)
    total.reduced += part.reduced
    total.dissected += part.dissected
