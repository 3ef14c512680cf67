"""Edge cuts of coarse graphs, by Fiduccia-Mattheyses passes that each move vertices one way.

A coarse vertex separator is as thick as its clusters, so its weight says little about the fine one's; the weight of
a cut is exact on every level. A cut is a partition with no SEPARATOR side, and the cut edges' weight in its place.
"""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.coarsen.matching import Level
from cython.cimports.pnd.graph.containers.buckets import (
    Buckets,
    buckets_clear,
    buckets_insert,
    buckets_pop,
    buckets_remove,
    new_buckets,
)
from cython.cimports.pnd.graph.containers.types import Bytes, Edge, GraphView, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import (
    BLACK,
    SEPARATOR,
    WHITE,
    Partition,
    PartitionData,
    weigh_sides,
)
from cython.cimports.pnd.separators.refine.moves import Mover
from cython.cimports.pnd.separators.refine.passes import first_turn, goes_on, new_pass, next_turn

MOST_PASSES = cython.declare(cython.int, 12)


def refine_cut(work: Workspace, mover: Mover, level: Level, cut: Partition) -> cython.int:
    top = work.top
    graph = level.graph
    listed, queue = work.flags(graph.size), new_buckets(work, graph.size)
    mover.separator_count = 0
    for vertex in range(graph.size):
        if _crossing(level, cut.side, vertex) > 0:
            _list(mover, listed, vertex)
    turns = first_turn(cut, MOST_PASSES)
    while turns.left:
        patience = min(mover.patience, 10 + mover.separator_count)
        turns = next_turn(turns, _sweep(mover, queue, level, cut, listed, turns.target, patience))
    work.release(top)
    return 0


def grow_cut(work: Workspace, mover: Mover, level: Level, cut: Partition, seed: Vertex) -> cython.int:
    """A first cut: the best one met while one side grows greedily from `seed`."""
    graph = level.graph
    memset(cut.side, WHITE, graph.size)
    cut.weight[BLACK], cut.weight[WHITE], cut.weight[SEPARATOR] = 0, graph.total, 0
    listed, queue = work.flags(graph.size), new_buckets(work, graph.size)
    mover.separator_count = 0
    _enqueue(mover, queue, level, cut.side, seed)
    _sweep(mover, queue, level, cut, listed, BLACK, graph.size)
    return 0


def cut_to_separator(graph: GraphView, partition: Partition) -> cython.void:
    """Take the heavier side's ends of the cut edges as the separator."""
    heavier: cython.int = partition.weight[WHITE] > partition.weight[BLACK]
    side = partition.side
    for vertex in range(graph.size):
        if side[vertex] == 1 - heavier:
            for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                if side[graph.neighbors[edge]] == heavier:
                    side[graph.neighbors[edge]] = SEPARATOR
    weigh_sides(graph, partition)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _strength(level: Level, edge: Edge) -> cython.int:
    return 1 if level.edge_weights == cython.NULL else level.edge_weights[edge]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _crossing(level: Level, side: Bytes, vertex: Vertex) -> cython.int:
    count: cython.int = 0
    for edge in range(level.graph.offsets[vertex], level.graph.offsets[vertex + 1]):
        count += side[level.graph.neighbors[edge]] ^ side[vertex]
    return count


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _list(mover: Mover, listed: Bytes, vertex: Vertex) -> cython.void:
    if not listed[vertex]:
        listed[vertex] = True
        mover.separator[mover.separator_count] = vertex
        mover.separator_count += 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _enqueue(mover: Mover, queue: Buckets, level: Level, side: Bytes, vertex: Vertex) -> cython.void:
    loss: cython.int = 0
    for edge in range(level.graph.offsets[vertex], level.graph.offsets[vertex + 1]):
        loss += _strength(level, edge) * (1 - 2 * (side[level.graph.neighbors[edge]] ^ side[vertex]))
    mover.loss[vertex] = loss
    buckets_insert(queue, vertex, loss)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sweep(
    mover: Mover, queue: Buckets, level: Level, cut: Partition, listed: Bytes, target: cython.int, patience: cython.int
) -> cython.bint:
    """One pass of moves to `target`, kept up to its best point. Returns whether that is an improvement."""
    graph = level.graph
    for index in range(mover.separator_count):
        if cut.side[mover.separator[index]] != target:
            _enqueue(mover, queue, level, cut.side, mover.separator[index])
    best = cython.declare(PartitionData, cut[0])
    state = new_pass(mover.balance, cut)
    moved: cython.int = 0
    while queue.count > 0:
        mover.log[moved] = buckets_pop(queue)
        _move(mover, queue, level, cut, mover.log[moved], target)
        moved += 1
        if not goes_on(cython.address(state), mover.balance, cut, target, moved, patience):
            break
        if state.idle == 0:
            best = cut[0]
    buckets_clear(queue)
    cut[0] = best
    for index in range(state.kept, moved):
        cut.side[mover.log[index]] = 1 - target
    for index in range(state.kept):
        for edge in range(graph.offsets[mover.log[index]], graph.offsets[mover.log[index] + 1]):
            _list(mover, listed, graph.neighbors[edge])
        _list(mover, listed, mover.log[index])
    return state.kept > 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _move(
    mover: Mover, queue: Buckets, level: Level, cut: Partition, vertex: Vertex, target: cython.int
) -> cython.void:
    graph = level.graph
    cut.side[vertex] = target
    cut.weight[target] += graph.weights[vertex]
    cut.weight[1 - target] -= graph.weights[vertex]
    cut.weight[SEPARATOR] += mover.loss[vertex]
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        neighbor = graph.neighbors[edge]
        if cut.side[neighbor] == target:
            continue
        if queue.bucket[neighbor] < 0:
            _enqueue(mover, queue, level, cut.side, neighbor)
        else:
            mover.loss[neighbor] -= 2 * _strength(level, edge)
            buckets_remove(queue, neighbor)
            buckets_insert(queue, neighbor, mover.loss[neighbor])
