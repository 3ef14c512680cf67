"""Vertex Fiduccia-Mattheyses (Ashcraft and Liu): a separator vertex joins one side and pulls in its neighbours.

All the moves of a pass go the same way. A vertex then changes side at most twice, and needs no lock.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.containers.prefetch import prefetch_ahead
from cython.cimports.pnd.graph.containers.types import Bytes, Edge, GraphView, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import (
    BLACK,
    SEPARATOR,
    WHITE,
    Balance,
    Partition,
    list_separator,
)
from cython.cimports.pnd.separators.refine.moves import Mover, MoverData
from cython.cimports.pnd.separators.refine.passes import first_turn, goes_on, new_pass, next_turn
from cython.cimports.pnd.separators.refine.stacks import StackEntry, Stacks, empty_stacks, stacks_pop, stacks_push

MOST_PASSES = cython.declare(cython.int, 20)
# A pass may go this many moves without a gain, and so many more for each vertex of the separator, as a gain often
# takes shifting much of it.
LEAST_PATIENCE = cython.declare(cython.int, 5)
PATIENCE_FOR_A_VERTEX = cython.declare(cython.longlong, 4)
# But it seldom recovers once the separator weighs this many times the lowest cost. At 1.06, 0.7% is lost.
MOST_GROWTH = cython.declare(cython.double, 1.2)
# Few passes push so many vertices again. One that does goes on with the entries that it has.
LEAST_ROOM = cython.declare(cython.longlong, 50_000)


def new_mover(work: Workspace, graph: GraphView, balance: Balance, patience: cython.int) -> Mover:
    """A mover for the graph, and for its coarser ones."""
    mover, capacity = cython.cast(Mover, work.take(cython.sizeof(MoverData))), cython.cast(Edge, graph.size)
    mover.balance, mover.patience = balance, patience
    # A pass pushes each vertex once, and again for at most one end of each edge.
    mover.room = min(capacity + graph.offsets[graph.size] // 2, capacity + LEAST_ROOM, 0x7FFFFFFF - capacity)
    mover.entries = cython.cast(
        cython.pointer[StackEntry], work.take((mover.room + capacity) * cython.sizeof(StackEntry))
    )
    mover.loss = work.ints(capacity)
    mover.log = work.ints(2 * capacity + 1)
    mover.cheaper = work.ints(capacity)
    mover.separator = work.ints(capacity + 1)
    return mover


def refine_by_moves(mover: Mover, graph: GraphView, partition: Partition) -> cython.void:
    """Push the separator each way in turn, until neither helps."""
    mover.separator_count = list_separator(graph, partition, mover.separator)
    turns = first_turn(partition, MOST_PASSES)
    while turns.left:
        patience: cython.int = min(mover.patience, LEAST_PATIENCE + PATIENCE_FOR_A_VERTEX * mover.separator_count)
        turns = next_turn(turns, _sweep(mover, graph, partition, turns.target, patience, MOST_GROWTH))


def grow_from(mover: Mover, graph: GraphView, partition: Partition, seed: Vertex) -> cython.void:
    """A first partition: the best one met while one side grows greedily from `seed`."""
    memset(partition.side, WHITE, graph.size)
    partition.side[seed] = SEPARATOR
    partition.weight[BLACK] = 0
    partition.weight[SEPARATOR] = graph.weights[seed]
    partition.weight[WHITE] = graph.total - graph.weights[seed]
    mover.separator[0], mover.separator_count = seed, 1
    _sweep(mover, graph, partition, BLACK, graph.size, INFINITY)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sweep(
    mover: Mover,
    graph: GraphView,
    partition: Partition,
    target: cython.int,
    patience: cython.int,
    growth: cython.double,
) -> cython.bint:
    """One pass of moves to `target`, kept up to its best point. Returns whether that is an improvement."""
    stacks = empty_stacks(graph, mover.tops, mover.entries)
    _queue_separator(mover, cython.address(stacks), graph, partition.side, 1 - target)
    state = new_pass(mover.balance, partition)
    logged: cython.longlong = 0
    while stacks.occupied:
        vertex = stacks_pop(cython.address(stacks))
        if partition.side[vertex] != SEPARATOR:
            continue
        logged = _move(mover, cython.address(stacks), graph, partition, vertex, target, logged)
        if not goes_on(cython.address(state), mover.balance, partition, target, logged, patience):
            break
        if state.idle > LEAST_PATIENCE and partition.weight[SEPARATOR] > growth * state.lowest:
            break
    _undo(mover, graph, partition, target, logged, state.kept)
    _update_separator(mover, partition.side, state.kept)
    return state.kept > 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _queue_separator(
    mover: Mover, stacks: cython.pointer[Stacks], graph: GraphView, side: Bytes, source: cython.int
) -> cython.void:
    neighbors, weights = graph.neighbors, graph.weights
    for index in range(mover.separator_count):
        prefetch_ahead(graph, mover.separator, index, mover.separator_count)
        vertex = mover.separator[index]
        loss: Weight = -weights[vertex]
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            loss += weights[neighbors[edge]] & -cython.cast(cython.int, side[neighbors[edge]] == source)
        mover.loss[vertex] = loss
        stacks_push(stacks, vertex, loss)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _move(
    mover: Mover,
    stacks: cython.pointer[Stacks],
    graph: GraphView,
    partition: Partition,
    vertex: Vertex,
    target: cython.int,
    logged: cython.longlong,
) -> cython.longlong:
    """Move a separator vertex, and log each change of side. Returns the log's new length."""
    side, source = partition.side, 1 - target
    side[vertex] = target
    partition.weight[target] += graph.weights[vertex]
    partition.weight[SEPARATOR] += mover.loss[vertex]
    partition.weight[source] -= mover.loss[vertex] + graph.weights[vertex]
    mover.log[logged] = vertex
    logged += 1
    if mover.loss[vertex] + graph.weights[vertex] > 0:
        first, log, neighbors = logged, mover.log, graph.neighbors
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            log[logged] = neighbors[edge]
            logged += side[neighbors[edge]] == source
        for entry in range(first, logged):
            _pull(mover, stacks, graph, side, log[entry], source)
    return logged


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _pull(
    mover: Mover, stacks: cython.pointer[Stacks], graph: GraphView, side: Bytes, vertex: Vertex, source: cython.int
) -> cython.void:
    """Take a vertex into the separator, which makes its separator neighbours cheaper to move."""
    neighbors, weights, losses, cheaper = graph.neighbors, graph.weights, mover.loss, mover.cheaper
    side[vertex] = SEPARATOR
    weight = weights[vertex]
    loss: Weight = -weight
    count: cython.int = 0
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        neighbor = cheaper[count] = neighbors[edge]
        loss += weights[neighbor] & -cython.cast(cython.int, side[neighbor] == source)
        count += side[neighbor] == SEPARATOR
    has_room: cython.bint = stacks.used + count <= mover.room
    for index in range(count):
        neighbor = cheaper[index]
        losses[neighbor] -= weight
        if has_room:
            stacks_push(stacks, neighbor, losses[neighbor])
    losses[vertex] = loss
    stacks_push(stacks, vertex, loss)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _undo(
    mover: Mover,
    graph: GraphView,
    partition: Partition,
    target: cython.int,
    logged: cython.longlong,
    kept: cython.longlong,
) -> cython.void:
    for index in range(logged - 1, kept - 1, -1):
        vertex = mover.log[index]
        now: cython.int = partition.side[vertex]
        before: cython.int = SEPARATOR if now == target else 1 - target
        partition.side[vertex] = before
        partition.weight[now] -= graph.weights[vertex]
        partition.weight[before] += graph.weights[vertex]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _update_separator(mover: Mover, side: Bytes, kept: cython.longlong) -> cython.void:
    count: cython.int = 0
    for index in range(mover.separator_count):
        mover.separator[count] = mover.separator[index]
        count += side[mover.separator[index]] == SEPARATOR
    for entry in range(kept):
        mover.separator[count] = mover.log[entry]
        count += side[mover.log[entry]] == SEPARATOR
    mover.separator_count = count
