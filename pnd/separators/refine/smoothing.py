"""Improving a separator by minimum cuts: against one layer of neighbours, or across a wider band."""

import cython
from cython.cimports.pnd.graph.containers.types import Bytes, GraphView
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import (
    BLACK,
    SEPARATOR,
    WHITE,
    Balance,
    Partition,
    PartitionData,
    partition_cost,
    split_cost,
)
from cython.cimports.pnd.separators.refine.band import Band, Reach, band_around
from cython.cimports.pnd.separators.refine.flow import minimum_cut

MOST_COVERS = cython.declare(cython.int, 30)
# A band leaves this share of the graph outside it on each side, so that no cut of it is very lopsided.
BAND_KEEPS = cython.declare(cython.double, 0.27)


def smooth_by_vertex_cover(work: Workspace, graph: GraphView, partition: Partition, balance: Balance) -> cython.int:
    """Pair the separator with its neighbours on the heavier side, then on the lighter, while either helps."""
    reach = cython.declare(Reach)
    reach.share[BLACK], reach.share[WHITE], reach.fixed = 0.9, 0.9, 0
    for _ in range(MOST_COVERS):
        heavier: cython.int = partition.weight[WHITE] > partition.weight[BLACK]
        reach.layers[heavier], reach.layers[1 - heavier] = 1, 0
        if not _cut_band(work, graph, partition, balance, reach):
            reach.layers[heavier], reach.layers[1 - heavier] = 0, 1
            if not _cut_band(work, graph, partition, balance, reach):
                break
    return 0


def smooth_on_band(
    work: Workspace,
    graph: GraphView,
    partition: Partition,
    balance: Balance,
    layers: cython.int,
    rounds: cython.int,
    fixed: cython.int,
) -> cython.int:
    """Take the lightest separator within `layers` of this one, up to `rounds` times. The last vertices are `fixed`."""
    for _ in range(rounds):
        reach = reach_of(graph, partition, layers)
        reach.fixed = fixed
        if not _cut_band(work, graph, partition, balance, reach):
            break
    return 0


def reach_of(graph: GraphView, partition: Partition, layers: cython.int) -> Reach:
    reach = cython.declare(Reach)
    reach.fixed = 0
    for side in range(2):
        reach.layers[side] = layers
        reach.share[side] = max(0.05, 1 - BAND_KEEPS * graph.total / max(partition.weight[side], 1))
    return reach


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _cut_band(work: Workspace, graph: GraphView, partition: Partition, balance: Balance, reach: Reach) -> cython.int:
    top = work.top
    improved = adopt_minimum_cut(work, band_around(work, graph, partition, reach), partition, balance)
    work.release(top)
    return improved


def adopt_minimum_cut(work: Workspace, band: Band, partition: Partition, balance: Balance) -> cython.int:
    """Return whether a minimum cut of the band was better, and so replaced the separator."""
    lead: cython.longlong = partition.weight[BLACK] - partition.weight[WHITE]
    for index in range(band.size):
        side: cython.int = partition.side[band.vertices[index]]
        lead += band.weights[index] * ((side == WHITE) - (side == BLACK))
    sides = work.flags(band.size)
    minimum_cut(work, band, lead, sides)
    return _adopt_if_better(band, sides, partition, balance)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _adopt_if_better(band: Band, sides: Bytes, partition: Partition, balance: Balance) -> cython.int:
    weighed = cython.declare(PartitionData, partition[0])
    more_tolls: cython.double = 0
    for index in range(band.size):
        before: cython.int = partition.side[band.vertices[index]]
        weighed.weight[before] -= band.weights[index]
        weighed.weight[sides[index]] += band.weights[index]
        more_tolls += _toll(band, index, sides[index]) - _toll(band, index, before)
    separator = weighed.weight[SEPARATOR] + more_tolls / band.unit
    if split_cost(balance, separator, weighed.weight[BLACK], weighed.weight[WHITE]) >= partition_cost(
        balance, partition
    ):
        return False
    partition[0] = weighed
    for index in range(band.size):
        partition.side[band.vertices[index]] = sides[index]
    return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _toll(band: Band, vertex: cython.int, side: cython.int) -> cython.int:
    return 0 if side == SEPARATOR or band.tolls[side] == cython.NULL else band.tolls[side][vertex]
