"""Deciding how a subgraph is split: which separators are attempted, and which of them is kept."""

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import sqrt
from cython.cimports.libc.string import memset
from cython.cimports.pnd.dissection.kernel.context import ContextData, ObjectiveData, front_cost
from cython.cimports.pnd.dissection.kernel.plugins import Plugins
from cython.cimports.pnd.dissection.kernel.splitter import (
    LEAF,
    SEARCH,
    SIDES,
    AttemptSettings,
    CandidateData,
    Division,
    SplitSettings,
)
from cython.cimports.pnd.graph.build.pieces import Piece
from cython.cimports.pnd.graph.containers.random import branch_seed
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import (
    BLACK,
    SEPARATOR,
    WHITE,
    Balance,
    Finder,
    Partition,
    side_share,
    split_cost,
    weigh_sides,
)
from cython.cimports.pnd.separators.refine.smoothing import smooth_by_vertex_cover, smooth_on_band

from pnd.dissection.settings.plan import Plan
from pnd.graph.reductions import dense

DENSE_FACTOR = cython.declare(cython.double, dense.DENSE_FACTOR)
# Dense rows with this share of all entries are blocks, and with less than this share of a full block's, several.
BLOCK_ENTRIES = cython.declare(cython.double, 0.9)
# However tall the separators above it, a larger subgraph is worth dissecting.
LARGEST_LEAF = cython.declare(cython.int, 2000)
# No large mesh of up to five dimensions has such a separator. Where one does, a greedy order is better, and quicker.
FATTEST = 0.16
# A lighter subgraph may have a fat separator only because it is small.
LIGHTEST_FAT = cython.declare(cython.double, 15_000)
# A split whose heavier side outweighs all the rest by more than this factor would make the recursion too deep.
MOST_IMBALANCE = cython.declare(cython.int, 50)


class Splitter:
    if TYPE_CHECKING:
        attempts: list[AttemptSettings]

    def __init__(self, plan: Plan) -> None:
        splitting = plan.splitting
        self.objective = ObjectiveData(squares=plan.objective.squares, height_power=plan.objective.height_power)
        self.settings = SplitSettings(
            leaf_size=splitting.leaf_size,
            leaf_share=splitting.leaf_share,
            leaf_to_height=splitting.leaf_to_height,
            most_depth=splitting.most_depth,
            dense_ratio=splitting.dense_ratio,
            strictness=splitting.strictness,
            slope=splitting.slope,
            fattest=FATTEST if splitting.gives_up_fat else 1,
        )
        self.finders = Plugins([attempt.finder() for attempt in splitting.attempts])
        for index, attempt in enumerate(splitting.attempts):
            self.attempts[index] = AttemptSettings(
                least_share=attempt.least_share,
                most_share=attempt.most_share,
                drop_ratio=attempt.drop_ratio,
                covers=attempt.covers,
                layers=attempt.layers,
                rounds=attempt.rounds,
            )

    def triage(self, piece: Piece, context: ContextData, partition: Partition) -> cython.int:
        """LEAF, SEARCH, or SIDES with `partition` filled in."""
        graph = piece.graph
        if context.depth == 0 and set_dense_rows_aside(graph, self.settings.dense_ratio, partition):
            return SIDES
        if graph.size == 0:
            return LEAF
        largest = largest_component(piece)
        size: Vertex = piece.ends[largest + 1] - piece.ends[largest]
        if self.finders.count == 0 or size <= self.settings.leaf_size or context.depth >= self.settings.most_depth:
            return LEAF
        if context.share <= self.settings.leaf_share:
            return LEAF
        if size <= LARGEST_LEAF and graph.total <= self.settings.leaf_to_height * context.height_above:
            return LEAF
        if piece.components == 1:
            return SEARCH
        _divide_components(piece, largest, partition)
        return SIDES

    def is_due(self, attempt: cython.int, context: ContextData) -> cython.bint:
        settings = cython.address(self.attempts[attempt])
        return settings.least_share < context.share <= settings.most_share and not (context.idle >> attempt) & 1

    def attempt(
        self, work: Workspace, graph: GraphView, context: ContextData, candidate: cython.pointer[CandidateData]
    ) -> cython.int:
        """Fill in the candidate's partition by the attempt that it names."""
        partition = cython.address(candidate.partition)
        settings = cython.address(self.attempts[candidate.attempt])
        finder = self.finders.items[candidate.attempt]
        work.state = branch_seed(context.seed, 2 + candidate.attempt)
        cython.cast(Finder, finder).find(work, graph, partition)
        if settings.covers and _is_worthwhile(partition):
            smooth_by_vertex_cover(work, graph, partition, cython.cast(Finder, finder).balance)
        if settings.layers > 0 and _is_worthwhile(partition):
            smooth_on_band(
                work, graph, partition, cython.cast(Finder, finder).balance, settings.layers, settings.rounds, 0
            )
        return 0

    def choose(self, candidates: cython.pointer[CandidateData], count: cython.int, division: Division) -> cython.int:
        """Divide by the best candidate, if it is worthwhile, and return its index. Those far behind it become idle."""
        best: cython.int = 0
        for index in range(count):
            if _cost(self.settings, candidates + index) < _cost(self.settings, candidates + best):
                best = index
        lowest = _cost(self.settings, candidates + best)
        for index in range(count):
            attempt = candidates[index].attempt
            if _cost(self.settings, candidates + index) > self.attempts[attempt].drop_ratio * lowest:
                division.context.idle |= 1 << attempt
        division.partition = candidates[best].partition
        weight: Ints = division.partition.weight
        total: cython.double = weight[BLACK] + weight[WHITE] + weight[SEPARATOR]
        is_fat: cython.bint = total > LIGHTEST_FAT and weight[SEPARATOR] > self.settings.fattest * total
        division.parts = SIDES if _is_worthwhile(cython.address(division.partition)) and not is_fat else LEAF
        return best

    def descend(self, context: ContextData, partition: Partition, halo: cython.double, side: cython.int) -> ContextData:
        """The context of one side of a subgraph whose halo has this weight."""
        separator: cython.double = partition.weight[SEPARATOR]
        part = side_share(partition, side)
        context.seed = branch_seed(context.seed, side)
        context.depth += separator > 0
        context.share *= part
        context.cost_above = part * (context.cost_above + front_cost(self.objective, separator + halo, separator))
        context.height_above += separator
        context.is_remainder = False
        return context


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _is_worthwhile(partition: Partition) -> cython.bint:
    light: cython.longlong = min(partition.weight[BLACK], partition.weight[WHITE])
    heavy: cython.longlong = max(partition.weight[BLACK], partition.weight[WHITE])
    return light > 0 and MOST_IMBALANCE * (light + partition.weight[SEPARATOR]) >= heavy


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _cost(settings: SplitSettings, candidate: cython.pointer[CandidateData]) -> cython.double:
    split = cython.address(candidate.partition)
    separator, black, white = split.weight[SEPARATOR], split.weight[BLACK], split.weight[WHITE]
    cost = split_cost(Balance(strictness=settings.strictness, tolerance=0), separator, black, white)
    return cost + settings.slope * separator * abs(black - white) / max(black + white, 1)


def set_dense_rows_aside(graph: GraphView, ratio: cython.double, partition: Partition) -> cython.bint:
    """Make a separator of the dense rows, with everything else on one side. Returns whether there are any.

    Rows that form several dense blocks are no separator: the few rows that link the blocks are.
    """
    mean: cython.double = graph.offsets[graph.size] / max(cython.cast(cython.double, graph.size), 1)
    limit: cython.double = min(DENSE_FACTOR * sqrt(graph.size), ratio * max(mean, 4))
    count: cython.double = 0
    entries: cython.double = 0
    for vertex in range(graph.size):
        is_dense: cython.bint = graph.offsets[vertex + 1] - graph.offsets[vertex] > limit
        partition.side[vertex] = SEPARATOR if is_dense else BLACK
        count += is_dense
        entries += (graph.offsets[vertex + 1] - graph.offsets[vertex]) * is_dense
    are_blocks: cython.bint = BLOCK_ENTRIES * graph.offsets[graph.size] < entries < BLOCK_ENTRIES * count * count
    found: cython.bint = count > 0 and not are_blocks
    if found:
        weigh_sides(graph, partition)
    return found


def largest_component(piece: Piece) -> cython.int:
    largest: cython.int = 0
    for index in range(piece.components):
        if piece.ends[index + 1] - piece.ends[index] > piece.ends[largest + 1] - piece.ends[largest]:
            largest = index
    return largest


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _divide_components(piece: Piece, largest: cython.int, partition: Partition) -> cython.void:
    """Set a giant component against the rest, or else half of the components against the other half."""
    size = piece.graph.size
    start, end = piece.ends[largest], piece.ends[largest + 1]
    if 3 * cython.cast(cython.longlong, end - start) < size:
        last: cython.int = 1
        while piece.ends[last + 1] <= size // 2:
            last += 1
        start, end = 0, piece.ends[last]
    memset(partition.side, WHITE, size)
    memset(partition.side + start, BLACK, end - start)
    weigh_sides(piece.graph, partition)
