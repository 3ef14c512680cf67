"""A separator in two steps: a cut of the quotient graph, and the lightest set of vertices on a band around it."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.coarsen.matching import Level, finest_level
from cython.cimports.pnd.graph.containers.types import Seed, Vertex, Weight
from cython.cimports.pnd.graph.containers.view import byte_data, int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import (
    BLACK,
    SEPARATOR,
    WHITE,
    Balance,
    Finder,
    Partition,
    new_partition,
    partition_cost,
    split_cost,
    weigh_sides,
)
from cython.cimports.pnd.separators.refine.cuts import refine_cut
from cython.cimports.pnd.separators.refine.moves import new_mover, refine_by_moves
from cython.cimports.pnd.separators.refine.smoothing import smooth_on_band
from numpy.typing import NDArray

from pnd.dissection.settings.plan import Top
from pnd.graph.containers.csr import Graph
from pnd.separators.multilevel import MatchingFinder
from pnd.separators.quotient.finder import QuotientFinder
from pnd.top.kernel.quotients import PatchGraph

# As in the default's attempts on a whole graph.
RUNS = 2
PATIENCE = cython.declare(cython.int, 400)

Sides = NDArray[np.uint8]


class Weights(NamedTuple):
    black: int
    white: int
    separator: int


class Cut(NamedTuple):
    cost: float
    edges: int
    sides: Sides


def cut_by_matchings(quotient: PatchGraph, settings: Top, seed: Seed, cancel: bytearray) -> Cut:
    """The multilevel cut of a connected quotient graph."""
    finder: Finder = MatchingFinder(
        settings.strictness, settings.tolerance, runs=RUNS, patience=PATIENCE, cut_below=2.0
    )
    work: Workspace = Workspace(seed, cancel)
    level, sides = _level_of(work, quotient), np.empty(quotient.graph.size, np.uint8)
    cut = _partition_of(work, sides)
    with cython.nogil:
        finder.find_from(work, level.graph, level, cut)
    return Cut(partition_cost(finder.balance, cut), cut.weight[SEPARATOR], sides)


def cut_by_domains(quotient: PatchGraph, settings: Top, seed: Seed, cancel: bytearray) -> Cut:
    """The multilevel quotient-graph coarsener's separator of patches, given to the lighter side and then refined."""
    finder: Finder = QuotientFinder(strictness=settings.strictness, tolerance=settings.tolerance)
    work: Workspace = Workspace(seed, cancel)
    level, sides = _level_of(work, quotient), np.empty(quotient.graph.size, np.uint8)
    cut = _partition_of(work, sides)
    with cython.nogil:
        finder.find(work, level.graph, cut)
        _separator_to_cut(level, cut)
        refine_cut(work, new_mover(work, level.graph.size, finder.balance, PATIENCE), level, cut)
    return Cut(partition_cost(finder.balance, cut), cut.weight[SEPARATOR], sides)


def cut_by_vertices(quotient: PatchGraph, settings: Top, seed: Seed, cancel: bytearray) -> Cut:
    """A multilevel separator of patches, given to the lighter side."""
    finder: Finder = MatchingFinder(settings.strictness, settings.tolerance, patience=PATIENCE)
    work: Workspace = Workspace(seed, cancel)
    level, sides = _level_of(work, quotient), np.empty(quotient.graph.size, np.uint8)
    cut = _partition_of(work, sides)
    with cython.nogil:
        finder.find_from(work, level.graph, level, cut)
        _separator_to_cut(level, cut)
    return Cut(partition_cost(finder.balance, cut), cut.weight[SEPARATOR], sides)


def cost_of_cut(edges: cython.double, black: cython.double, white: cython.double, settings: Top) -> float:
    return split_cost(Balance(strictness=settings.strictness, tolerance=settings.tolerance), edges, black, white)


def refine_band(
    band: Graph, sides: Sides, fixed: Vertex, flows: tuple[int, int], settings: Top, cancel: bytearray
) -> None:
    """Improve `sides` by vertex moves and then by `flows`: their layers, and their number.

    The last vertices are `fixed`, since each is all of a side beyond the band.
    """
    work: Workspace = Workspace(0, cancel)
    graph, partition = view_of(work, band), _partition_of(work, sides)
    balance = Balance(strictness=settings.strictness, tolerance=settings.tolerance)
    layers, rounds = cython.cast(cython.int, flows[0]), cython.cast(cython.int, flows[1])
    with cython.nogil:
        weigh_sides(graph, partition)
        refine_by_moves(new_mover(work, graph.size, balance, PATIENCE), graph, partition)
        smooth_on_band(work, graph, partition, balance, layers, rounds, fixed)


def best_level(widths: NDArray[np.int32], settings: Top) -> tuple[int, Weights]:
    """The level of a breadth-first search that is the best separator, from the weight on each."""
    width, depth = int_data(widths), len(widths)
    balance = Balance(strictness=settings.strictness, tolerance=settings.tolerance)
    after: Weight = widths.sum()
    before: Weight = 0
    best, lowest = (0, Weights(0, 0, after)), float("inf")
    for level in range(depth):
        after -= width[level]
        cost = split_cost(balance, width[level], before, after)
        if cost < lowest:
            best, lowest = (level, Weights(before, after, width[level])), cost
        before += width[level]
    return best


@cython.cfunc
def _level_of(work: Workspace, quotient: PatchGraph) -> Level:
    level = finest_level(work, view_of(work, quotient.graph))
    level.edge_weights = int_data(quotient.strengths)
    return level


@cython.cfunc
def _partition_of(work: Workspace, sides: object) -> Partition:
    partition = new_partition(work, 0)
    partition.side = byte_data(sides)
    return partition


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _separator_to_cut(level: Level, cut: Partition) -> cython.void:
    graph = level.graph
    lighter: cython.int = cut.weight[WHITE] < cut.weight[BLACK]
    for vertex in range(graph.size):
        if cut.side[vertex] == SEPARATOR:
            cut.side[vertex] = lighter
    weigh_sides(graph, cut)
    for vertex in range(graph.size):
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            cut.weight[SEPARATOR] += level.edge_weights[edge] * (cut.side[vertex] < cut.side[graph.neighbors[edge]])
