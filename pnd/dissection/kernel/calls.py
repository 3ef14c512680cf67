"""The driver's steps as Python calls. Here, and only here, its structs meet the records of `subproblem`."""

from functools import lru_cache

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.dissection.kernel.context import ContextData, StatisticsData
from cython.cimports.pnd.dissection.kernel.driver import Driver, add_statistics
from cython.cimports.pnd.dissection.kernel.sketch import Sketch, length_of, numbering_of_side, sketch_of_side
from cython.cimports.pnd.dissection.kernel.splitter import LEAF, REMAINDER, SEARCH, CandidateData, DivisionData
from cython.cimports.pnd.dissection.kernel.steps import relabel
from cython.cimports.pnd.graph.build.pieces import PieceData, fill_piece, piece_extent
from cython.cimports.pnd.graph.containers.random import branch_seed
from cython.cimports.pnd.graph.containers.types import Csr, Seed, Vertex
from cython.cimports.pnd.graph.containers.view import (
    byte_data,
    empty_graph,
    int_array,
    int_data,
    optional_data,
    trimmed_graph,
    view_of,
)
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.reducer import load_reduction, store_reduction
from cython.cimports.pnd.leaf.engine import Step, Steps
from cython.cimports.pnd.separators.partition import PartitionData, side_share, weigh_sides
from numpy.typing import NDArray

from pnd.dissection.kernel.subproblem import Candidate, Context, Division, Statistics, Subgraph, Subtree
from pnd.dissection.settings.plan import Plan
from pnd.graph.containers.csr import Graph


@lru_cache(maxsize=16)
def driver_for(plan: Plan) -> Driver:
    """A driver holds only settings, and takes longer to build than a small graph to order."""
    return Driver(plan)


def root_context(seed: Seed, number: Seed) -> Context:
    """The context of the whole graph, for the try of this `number`."""
    return Context(branch_seed(seed, number))


def subgraph_of(
    graph: Graph,
    context: Context,
    cancel: bytearray | None = None,
    side: NDArray[np.uint8] | None = None,
    wanted: cython.int = 0,
    first: Vertex = -1,
) -> Subgraph:
    """The graph, or one side of it, numbered breadth-first and with its components found, as by `cut_piece`."""
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    sides = work.flags(view.size) if side is None else byte_data(side)
    with cython.nogil:
        extent = piece_extent(view, sides, wanted)
    part = cython.declare(Csr)
    room = empty_graph(cython.address(part), extent.size + extent.halo, extent.entries)
    part.size = extent.size
    labels = np.empty(extent.size + 1, np.int32)
    piece = PieceData(graph=cython.address(part), labels=int_data(labels), components=0, ends=work.ints(part.size + 1))
    with cython.nogil:
        fill_piece(work, view, sides, wanted, first, cython.address(piece))
    ends = int_array(piece.ends, piece.components + 1)
    return Subgraph(trimmed_graph(piece.graph, room), ends, context, labels[: extent.size])


@cython.final
@cython.cclass
class Calls:
    """The driver of one plan. Each call has a workspace of its own, and releases the GIL."""

    driver: Driver
    cancel: bytearray | None

    def __init__(self, plan: Plan, cancel: bytearray | None = None) -> None:
        self.driver, self.cancel = driver_for(plan), cancel

    def order(self, subgraph: Subgraph) -> Subtree:
        """The whole recursion."""
        work: Workspace = Workspace(0, self.cancel)
        piece, context, table = _piece_data(work, subgraph), context_data(subgraph.context), _new_table(subgraph)
        steps, statistics = cython.cast(Steps, int_data(table)), cython.declare(StatisticsData)
        sketch = optional_data(subgraph.sketch)
        with cython.nogil:
            self.driver.order(work, cython.address(piece), sketch, context, steps, cython.address(statistics))
        return _subtree(table, statistics, subgraph)

    def divide(self, subgraph: Subgraph) -> Division | None:
        """None if it takes a search: an `attempt` for each that is `due`, and then `choose`."""
        work: Workspace = Workspace(0, self.cancel)
        piece, context = _piece_data(work, subgraph), context_data(subgraph.context)
        sketch, division = optional_data(subgraph.sketch), cython.declare(DivisionData)
        with cython.nogil:
            self.driver.divide(work, cython.address(piece), sketch, context, cython.address(division))
        if division.parts == SEARCH:
            return None
        side = np.empty(division.graph.size, np.uint8)
        memcpy(byte_data(side), division.partition.side, division.graph.size)
        reduced = store_reduction(division.reduction, subgraph.graph) if division.parts == REMAINDER else None
        annealed = _sketch_array(division.sketch, division.graph.size) if division.sketch else None
        return Division(subgraph.context, side, division.parts, reduced, annealed)

    def due(self, context: Context) -> list[int]:
        """The indices of the plan's attempts that are made under this context."""
        splitter = self.driver.splitter
        return [index for index in range(splitter.finders.count) if splitter.is_due(index, context_data(context))]

    def attempt(self, subgraph: Subgraph, attempt: int) -> Candidate:
        """One search for a separator of a connected subgraph."""
        work: Workspace = Workspace(0, self.cancel)
        graph, context = view_of(work, subgraph.graph), context_data(subgraph.context)
        side, candidate = np.empty(subgraph.graph.size, np.uint8), cython.declare(CandidateData)
        candidate.attempt, candidate.partition.side = attempt, byte_data(side)
        with cython.nogil:
            self.driver.splitter.attempt(work, graph, context, cython.address(candidate))
        return Candidate(attempt, side, tuple(candidate.partition.weight))

    def choose(self, context: Context, candidates: list[Candidate]) -> Division:
        """The division by the best candidate. It has no parts if even that is not worthwhile."""
        work: Workspace = Workspace()
        own = cython.cast(cython.pointer[CandidateData], work.take(len(candidates) * cython.sizeof(CandidateData)))
        for index, candidate in enumerate(candidates):
            own[index].attempt, own[index].partition.weight = candidate.attempt, candidate.weights
        division = cython.declare(DivisionData)
        division.context = context_data(context)
        best = self.driver.splitter.choose(own, len(candidates), cython.address(division))
        return Division(_context(division.context), candidates[best].side, division.parts)

    def descend(self, context: Context, weights: tuple[int, int, int], halo: float, side: cython.int) -> Context:
        """The context of one side, from the weights of the sides and the separator, and that of the halo."""
        partition = cython.declare(PartitionData)
        partition.weight = weights
        return _context(self.driver.splitter.descend(context_data(context), cython.address(partition), halo, side))

    def cut(self, subgraph: Subgraph, division: Division, part: cython.int) -> Subgraph:
        """One of the parts, under its own context."""
        work: Workspace = Workspace()
        data = _division_data(work, subgraph, division)
        graph = subgraph.graph if division.reduced is None else division.reduced.remainder
        context = _context(self.driver.descend(cython.address(data), part))
        whole = optional_data(division.sketch)
        own = subgraph_of(graph, context, self.cancel, division.side, part, numbering_of_side(whole, graph.size, part))
        if division.sketch is None:
            return own
        piece = PieceData(graph=view_of(work, own.graph), labels=int_data(own.labels), components=0, ends=cython.NULL)
        sketch = sketch_of_side(work, whole, graph.size, cython.address(piece), part)
        return own._replace(sketch=_sketch_array(sketch, own.graph.size))

    def merge(self, subgraph: Subgraph, division: Division, parts: list[Subtree]) -> Subtree:
        """The subgraph's subtree, from those of its parts, whose steps name the vertices that they were cut from."""
        work: Workspace = Workspace(0, self.cancel)
        view, data, table = (
            view_of(work, subgraph.graph),
            _division_data(work, subgraph, division),
            _new_table(subgraph),
        )
        steps, statistics = cython.cast(Steps, int_data(table)), _statistics_data(Statistics(0, 0, 0, 0, 0))
        done: Vertex = 0
        for index, part in enumerate(parts):
            table[done : done + len(part.steps)] = part.steps
            share = side_share(cython.address(data.partition), index)
            add_statistics(cython.address(statistics), _statistics_data(part.statistics), share)
            done += len(part.steps)
        with cython.nogil:
            self.driver.merge(work, view, cython.address(data), steps, cython.address(statistics))
        return _subtree(table, statistics, subgraph)


def context_data(context: Context) -> ContextData:
    return ContextData(
        seed=context.seed,
        depth=context.depth,
        share=context.share,
        cost_above=context.cost_above,
        height_above=context.height_above,
        ceiling=0,
        is_remainder=context.is_remainder,
        idle=context.idle,
        is_sketch=context.is_sketch,
    )


@cython.cfunc
def _context(data: ContextData) -> Context:
    return Context(
        data.seed,
        data.depth,
        data.share,
        data.cost_above,
        data.height_above,
        data.is_remainder,
        data.idle,
        data.is_sketch,
    )


@cython.cfunc
def _statistics_data(own: Statistics) -> StatisticsData:
    return StatisticsData(gap=own.gap, weight=own.weight, low=own.low, reduced=own.reduced, dissected=own.dissected)


@cython.cfunc
def _piece_data(work: Workspace, subgraph: Subgraph) -> PieceData:
    graph, ends = view_of(work, subgraph.graph), int_data(subgraph.ends)
    return PieceData(graph=graph, labels=cython.NULL, components=len(subgraph.ends) - 1, ends=ends)


@cython.cfunc
def _sketch_array(sketch: Sketch, size: Vertex) -> NDArray[np.int32]:
    return int_array(sketch, length_of(sketch, size))


@cython.cfunc
def _division_data(work: Workspace, subgraph: Subgraph, division: Division) -> DivisionData:
    data = cython.declare(DivisionData)
    data.context, data.parts, data.partition.side = (
        context_data(division.context),
        division.parts,
        byte_data(division.side),
    )
    if division.reduced is None:
        data.graph = view_of(work, subgraph.graph)
    else:
        data.reduction = load_reduction(work, division.reduced)
        data.graph = data.reduction.remainder
    if data.parts != LEAF:
        with cython.nogil:
            weigh_sides(data.graph, cython.address(data.partition))
    return data


@cython.cfunc
def _new_table(subgraph: Subgraph) -> NDArray[np.int32]:
    return np.empty((subgraph.graph.size, cython.sizeof(Step) // cython.sizeof(cython.int)), np.int32)


@cython.cfunc
def _subtree(table: NDArray[np.int32], data: StatisticsData, subgraph: Subgraph) -> Subtree:
    """The steps as the subgraph's parent wants them: under its numbers."""
    if subgraph.labels is not None:
        steps, labels = cython.cast(Steps, int_data(table)), int_data(subgraph.labels)
        count: Vertex = len(table)
        with cython.nogil:
            relabel(steps, count, labels)
    return Subtree(table, Statistics(data.gap, data.weight, data.low, data.reduced, data.dissected))
