"""The attempts at a cut of some patches. Each releases the GIL once, since a level may have hundreds of short ones."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.libc.stdlib import qsort
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.coarsen.matching import Level, finest_level
from cython.cimports.pnd.graph.containers.types import Bytes, Csr, GraphView, Longs, Seed, Vertex, Weight
from cython.cimports.pnd.graph.containers.view import byte_data, int_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import (
    BLACK,
    SEPARATOR,
    WHITE,
    Finder,
    Partition,
    new_partition,
    split_cost,
    weigh_sides,
)
from cython.cimports.pnd.separators.refine.cuts import refine_cut
from cython.cimports.pnd.separators.refine.moves import new_mover
from cython.cimports.pnd.top.kernel.hubs import settle_hubs, weigh_for_separators
from cython.cimports.pnd.top.kernel.quotients import Induced, PatchSet, induced, level_of
from numpy.typing import NDArray

from pnd.dissection.settings.attempts import Matching
from pnd.dissection.settings.plan import Top
from pnd.separators.multilevel import MatchingFinder
from pnd.separators.quotient.finder import QuotientFinder
from pnd.top.kernel.quotients import PatchGraph

# Cuts that share an attempt's fine levels.
RUNS = 2
PATIENCE = cython.declare(cython.int, Matching.patience)
# A component with this share of the weight is cut, and the others join its lighter side.
GIANT_SHARE = cython.declare(cython.double, 0.7)


class Cut(NamedTuple):
    cost: float
    edges: int
    sides: NDArray[np.uint8]


@cython.final
@cython.cclass
class CutSearch:
    """What all attempts have in common. Threads may share it."""

    quotient: PatchGraph
    first_hub: Vertex
    edges_per_vertex: cython.double  # a cut has about this many for each vertex of the separator that it becomes
    cuts: cython.int
    cancel: bytearray
    by_edges: Finder
    by_domains: Finder  # the multilevel quotient-graph coarsener
    by_vertices: Finder

    def __init__(
        self, quotient: PatchGraph, first_hub: int, edges_per_vertex: float, settings: Top, cancel: bytearray
    ) -> None:
        self.quotient, self.first_hub, self.edges_per_vertex = quotient, first_hub, edges_per_vertex
        self.cuts, self.cancel, strictness, tolerance = settings.cuts, cancel, settings.strictness, settings.tolerance
        self.by_edges = MatchingFinder(strictness, tolerance, runs=RUNS, patience=PATIENCE, cut_below=2.0)
        self.by_domains = QuotientFinder(strictness=strictness, tolerance=tolerance)
        self.by_vertices = MatchingFinder(strictness, tolerance, patience=PATIENCE)

    def attempt(self, patches: NDArray[np.int32], weights: NDArray[np.int32], seed: Seed, number: cython.int) -> Cut:
        """Those with a negative number see the hubs, by turns as ends of edges and as vertices of a separator."""
        work: Workspace = Workspace(seed, self.cancel)
        quotient, some = level_of(work, self.quotient), PatchSet(len(patches), int_data(patches), int_data(weights))
        sides, sums = np.zeros(len(patches), np.uint8), cython.declare(cython.double[2], [0, 0])
        side = byte_data(sides)
        with cython.nogil:
            edges = self._attempt(work, quotient, some, number, side)
            for index in range(some.size):
                sums[side[index]] += some.weights[index]
        return Cut(split_cost(self.by_edges.balance, edges, sums[BLACK], sums[WHITE]), int(edges), sides)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _attempt(
        self, work: Workspace, quotient: Level, some: PatchSet, number: cython.int, sides: Bytes
    ) -> cython.double:
        is_hub, plain = work.flags(some.size), PatchSet(0, work.ints(some.size), work.ints(some.size))
        for index in range(some.size):
            is_hub[index] = some.patches[index] >= self.first_hub
            plain.patches[plain.size], plain.weights[plain.size] = some.patches[index], some.weights[index]
            plain.size += 1 - is_hub[index]
        whole = induced(work, quotient, some)
        finder = cython.cast(cython.p_void, self.by_edges)
        if number == self.cuts:
            finder = cython.cast(cython.p_void, self.by_domains)
        if plain.size == some.size:
            return self._cut(work, whole, cython.cast(Finder, finder), sides)
        if number < 0 and number & 1:
            self._cut(work, whole, self.by_edges, sides)
        elif number < 0 or plain.size == 0:
            weigh_for_separators(whole, is_hub, self.edges_per_vertex, plain.weights)
            self._cut(
                work, induced(work, quotient, PatchSet(some.size, some.patches, plain.weights)), self.by_vertices, sides
            )
        else:
            own = work.flags(plain.size)
            self._cut(work, induced(work, quotient, plain), cython.cast(Finder, finder), own)
            for index in range(some.size):
                sides[index] = BLACK if is_hub[index] else own[0]
                own += 1 - is_hub[index]
        return settle_hubs(whole, is_hub, self.edges_per_vertex, sides)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _cut(self, work: Workspace, subgraph: cython.pointer[Induced], finder: Finder, sides: Bytes) -> cython.double:
        """Returns the cut's edges."""
        graph, ranked = subgraph.level.graph, _ranked_components(work, subgraph)
        giant: cython.int = ~ranked[0] & 0x7FFFFFFF
        start, end = subgraph.starts[giant], subgraph.starts[giant + 1]
        if ranked[0] >> 32 < GIANT_SHARE * graph.total or end - start < 2:
            _deal_components(subgraph, ranked, sides)
            return 0
        level, cut = _component(work, subgraph.level, start, end, ranked[0] >> 32), new_partition(work, end - start)
        finder.find_from(work, level.graph, level, cut)
        if finder is not self.by_edges:
            _separator_to_cut(level, cut)
        if finder is self.by_domains:
            refine_cut(work, new_mover(work, level.graph, finder.balance, PATIENCE), level, cut)
        memset(sides, cut.weight[BLACK] > cut.weight[WHITE], graph.size)
        for vertex in range(start, end):
            sides[subgraph.indices[vertex]] = cut.side[vertex - start]
        return cut.weight[SEPARATOR]


@cython.cfunc
@cython.nogil
def _ranked_components(work: Workspace, subgraph: cython.pointer[Induced]) -> Longs:
    """Heaviest first. Each has its weight in the high word, and its number's complement in the low 31 bits."""
    ranked = work.longs(subgraph.components)
    for component in range(subgraph.components):
        ranked[component] = ~component & 0x7FFFFFFF
        for vertex in range(subgraph.starts[component], subgraph.starts[component + 1]):
            ranked[component] += cython.cast(cython.longlong, subgraph.level.graph.weights[vertex]) << 32
    qsort(ranked, subgraph.components, cython.sizeof(cython.longlong), _falling)
    return ranked


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _falling(first: cython.p_const_void, second: cython.p_const_void) -> cython.int:
    left, right = cython.cast(Longs, first)[0], cython.cast(Longs, second)[0]
    return (left < right) - (left > right)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _deal_components(subgraph: cython.pointer[Induced], ranked: Longs, sides: Bytes) -> cython.void:
    """The heaviest are black, as long as that is nearer to half of the weight."""
    before: cython.longlong = 0
    for rank in range(subgraph.components):
        component: cython.int = ~ranked[rank] & 0x7FFFFFFF
        side: cython.int = rank > 0 and 2 * before + (ranked[rank] >> 32) >= subgraph.level.graph.total
        for vertex in range(subgraph.starts[component], subgraph.starts[component + 1]):
            sides[subgraph.indices[vertex]] = side
        before += ranked[rank] >> 32


@cython.cfunc
@cython.nogil
def _component(work: Workspace, whole: Level, start: Vertex, end: Vertex, weight: Weight) -> Level:
    graph, own = whole.graph, cython.cast(GraphView, work.take(cython.sizeof(Csr)))
    first, entries = graph.offsets[start], graph.offsets[end] - graph.offsets[start]
    own[0] = Csr(end - start, 0, weight, work.longs(end - start + 1), work.ints(entries), graph.weights + start)
    for vertex in range(own.size + 1):
        own.offsets[vertex] = graph.offsets[start + vertex] - first
    for edge in range(entries):
        own.neighbors[edge] = graph.neighbors[first + edge] - start
    level = finest_level(work, own)
    level.edge_weights = whole.edge_weights + first
    return level


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _separator_to_cut(level: Level, cut: Partition) -> cython.void:
    """The separator joins the lighter side."""
    graph = level.graph
    lighter: cython.int = cut.weight[WHITE] < cut.weight[BLACK]
    for vertex in range(graph.size):
        if cut.side[vertex] == SEPARATOR:
            cut.side[vertex] = lighter
    weigh_sides(graph, cut)
    for vertex in range(graph.size):
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            cut.weight[SEPARATOR] += level.edge_weights[edge] * (cut.side[vertex] < cut.side[graph.neighbors[edge]])
