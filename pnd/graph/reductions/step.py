"""The record of what a rule did, which turns an order of its output into an order of its input."""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.graph.reductions.step import NONE, Step, StepData
from cython.cimports.pnd.graph.types import Ints, Vertex
from cython.cimports.pnd.graph.view import int_array, int_data
from cython.cimports.pnd.graph.workspace import Workspace


def new_step(work: Workspace, previous: Step, size: Vertex) -> Step:
    """An empty record for a rule to fill."""
    step = cython.cast(Step, memset(work.take(cython.sizeof(StepData)), 0, cython.sizeof(StepData)))
    step.previous = previous
    step.size = size
    return step


def undo_steps(work: Workspace, last: Step, kernel_order: Ints, order: Ints) -> cython.int:
    """Expand an order through `last` and every step before it. The two arrays must not overlap."""
    top = work.top
    step = last
    while step.previous != cython.NULL:
        expanded = work.ints(step.size)
        _undo_step(work, step, kernel_order, expanded)
        kernel_order = expanded
        step = step.previous
    _undo_step(work, step, kernel_order, order)
    work.release(top)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _undo_step(work: Workspace, step: Step, kernel_order: Ints, order: Ints) -> cython.int:
    work.poll()
    if step.pivot_count:
        memcpy(order, step.pivots, step.pivot_count * cython.sizeof(Vertex))
    rank: Ints = cython.NULL
    if step.ends != cython.NULL:
        rank = work.ints(step.kept)
        for position in range(step.kept):
            rank[kernel_order[position]] = position
    count: Vertex = step.pivot_count
    for position in range(step.kept):
        group = kernel_order[position]
        start = count
        vertex = step.first[group]
        while vertex != NONE:
            order[count] = vertex
            count += 1
            vertex = step.follower[vertex] if step.follower != cython.NULL else NONE
        if rank != cython.NULL and _opens_backwards(step, group, rank):
            _reverse(order + start, count - start)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _opens_backwards(step: Step, group: Vertex, rank: Ints) -> cython.bint:
    """A path is ordered from the end whose neighbour is eliminated first."""
    ends = step.ends + 2 * cython.cast(cython.longlong, group)
    return ends[1] != NONE and (ends[0] == NONE or rank[ends[1]] < rank[ends[0]])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _reverse(vertices: Ints, count: Vertex) -> cython.void:
    for index in range(count // 2):
        vertices[index], vertices[count - 1 - index] = vertices[count - 1 - index], vertices[index]


def store_steps(last: Step) -> tuple:  # type: ignore[type-arg]
    """The steps, earliest first, as arrays that outlive the workspace."""
    stored: list[Any] = []
    step = last
    while step != cython.NULL:
        pivots = _stored(step.pivots, step.pivot_count)
        ends = _stored(step.ends, 2 * cython.cast(cython.longlong, step.kept))
        stored.append((step.size, pivots, _stored(step.first, step.kept), _stored(step.follower, step.size), ends))
        step = step.previous
    return tuple(reversed(stored))


def load_steps(work: Workspace, stored: tuple) -> Step:  # type: ignore[type-arg]
    """The last of the stored steps, sharing their arrays."""
    step: Step = cython.NULL
    for size, pivots, first, follower, ends in stored:
        step = new_step(work, step, size)
        step.kept = len(first)
        step.pivot_count = 0 if pivots is None else len(pivots)
        step.pivots = _loaded(pivots)
        step.first = _loaded(first)
        step.follower = _loaded(follower)
        step.ends = _loaded(ends)
    return step


@cython.cfunc
def _stored(data: Ints, count: cython.longlong) -> Any:
    return None if data == cython.NULL else int_array(data, count)


@cython.cfunc
def _loaded(array: Any) -> Ints:
    if array is None:
        return cython.NULL
    return int_data(array)
