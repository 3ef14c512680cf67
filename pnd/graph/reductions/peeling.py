"""Eliminating vertices of low degree in rounds.

A pivot's neighbours sit out the rest of its round, so each round is an independent set and adds one level to the
elimination tree. They are the only candidates of the next round. Paths and trees thus vanish in a logarithmic number
of rounds, as in Miller and Reif's rake and compress. The remainder is the elimination graph, so its costs are exact.
"""

import cython
from cython.cimports.pnd.graph.containers.random import sampled
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.elimination import (
    Elimination,
    eliminate,
    remaining_graph,
    start_elimination,
    take_touched,
    tidy_row,
)
from cython.cimports.pnd.graph.reductions.record import Record
from cython.cimports.pnd.graph.reductions.simplicial import (
    THOROUGH,
    Waiting,
    exhaust_simplicial,
    is_simplicial,
    may_be_simplicial,
    new_waiting,
)

# Less than one vertex in this many is not worth another round.
NEGLIGIBLE = cython.declare(cython.int, 128)
# Nor is less than one in this many worth a rebuild of the graph, unless the least fill is asked for.
REBUILD = cython.declare(cython.int, 24)
# So many vertices tell that share well enough.
SAMPLE = cython.declare(cython.int, 1 << 14)
# If this share goes without fill, as in a bushy tree, the degrees are about to fall, and a 3 can wait.
LEAFY = cython.declare(cython.double, 0.45)
# The testing budget for simplicial vertices, in passes over the edges.
EFFORT = cython.declare(cython.int, 8)


def eliminate_degree_2(work: Workspace, graph: GraphView, record: Record) -> GraphView:
    """Eliminate vertices with two light neighbours until there are none (Ost, section 4.2.1)."""
    for vertex in range(graph.size):
        if graph.offsets[vertex + 1] - graph.offsets[vertex] == 2:
            state = start_elimination(work, graph, record, 0)
            candidates = work.ints(graph.size)
            while state.touched_count:
                _compress(work, state, candidates, take_touched(state, candidates), 2)
            return remaining_graph(work, state)
    return graph


def peel(work: Workspace, graph: GraphView, record: Record, degree: Vertex, leaves_first: cython.bint) -> GraphView:
    """Each round takes simplicial vertices, then those with 2 light neighbours, and so on up to `degree`.

    With `leaves_first` a round begins by exhausting the simplicial vertices, whatever height that adds.
    """
    if not _is_promising(work, graph, degree, leaves_first):
        return graph
    state = start_elimination(work, graph, record, THOROUGH if leaves_first else EFFORT)
    state.watch_fill = leaves_first
    waiting: cython.pointer[Waiting] = new_waiting(work, graph.size) if leaves_first else cython.NULL
    candidates = work.ints(graph.size)
    for _ in range(_round_limit(graph.size)):
        before = record.pivot_count
        if leaves_first:
            exhaust_simplicial(work, state, waiting)
        count = take_touched(state, candidates)
        if not leaves_first:
            _rake(work, state, candidates, count)
        is_leafy: cython.bint = record.pivot_count - before > LEAFY * (graph.size - before)
        for neighbors in range(2, 3 if is_leafy else degree + 1):
            _compress(work, state, candidates, count, neighbors)
        if _is_negligible(record.pivot_count - before, graph.size - before):
            break
    if leaves_first:
        exhaust_simplicial(work, state, waiting)
    return (
        graph
        if record.pivot_count < graph.size // (NEGLIGIBLE if leaves_first else REBUILD)
        else remaining_graph(work, state)
    )


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _is_promising(work: Workspace, graph: GraphView, degree: Vertex, leaves_first: cython.bint) -> cython.int:
    """Whether enough vertices may qualify to justify copying the graph. One leaf can unravel all of it."""
    count: Vertex = graph.size if leaves_first else min(graph.size, SAMPLE)
    wanted: Vertex = 1 if leaves_first else max(1, count // (2 * REBUILD))
    for index in range(count):
        if index & 1023 == 0:
            work.poll()
        vertex = sampled(index, count, graph.size)
        low: cython.bint = graph.offsets[vertex + 1] - graph.offsets[vertex] <= degree
        if low or may_be_simplicial(graph, vertex, not leaves_first):
            wanted -= 1
            if wanted == 0:
                return True
    return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _round_limit(size: Vertex) -> cython.int:
    """Enough rounds for a graph that loses three tenths of its vertices in each."""
    rounds: cython.int = 2
    while size:
        size >>= 1
        rounds += 2
    return rounds


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _is_negligible(removed: Vertex, size: Vertex) -> cython.bint:
    """A band yields its two ends in every round, and following them would build a tall tree even on a small one."""
    return removed == 0 or removed < size // NEGLIGIBLE or (removed <= 2 and size > 16)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _rake(work: Workspace, state: Elimination, candidates: Ints, count: Vertex) -> cython.int:
    for index in range(count):
        vertex = candidates[index]
        if not state.rows[vertex].touched and is_simplicial(work, state, vertex):
            eliminate(work, state, vertex, True)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _compress(work: Workspace, state: Elimination, candidates: Ints, count: Vertex, degree: Vertex) -> cython.int:
    for index in range(count):
        vertex = candidates[index]
        row = state.rows + vertex
        if row.degree == degree and not row.touched and _neighbors_are_light(state, vertex):
            eliminate(work, state, vertex, False)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _neighbors_are_light(state: Elimination, vertex: Vertex) -> cython.bint:
    """A light vertex between heavy ones is a good separator, and eliminating it would join them by much fill."""
    row = tidy_row(state, vertex)
    total: cython.longlong = 0
    for index in range(row.degree):
        total += state.graph.weights[row.entries[index]]
    return total <= (row.degree + 1) * cython.cast(cython.longlong, state.graph.weights[vertex])
