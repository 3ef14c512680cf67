"""The sweeps over a block's vertices that each level of the top takes. `groups` has each one's subgraph, or -1."""

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.containers.passes import add_up
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import int_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.scheduler.crew import Slice, slices_for, sweep
from cython.cimports.pnd.separators.partition import SEPARATOR
from cython.cimports.pnd.top.kernel.levels import Descending, Following, Piecing
from numpy.typing import NDArray

Indices = NDArray[np.int32]


def pieces_of(patches: Indices, groups: Indices, weights: Indices, count: cython.int) -> tuple[Indices, Indices]:
    """Group vertices that are sorted by patch into pieces, which have one patch and one of `count` groups.

    Returns each vertex's piece, or -1 where its group is, and a row of (patch, group, weight) for each piece.
    """
    work: Workspace = Workspace()
    own, slices = cython.declare(Piecing), slices_for(len(groups))
    own.size, own.patches, own.groups, own.weights = len(groups), int_data(patches), int_data(groups), int_data(weights)
    own.count, own.latest, own.pieces = count, work.ints(2 * cython.cast(Edge, count) * slices), cython.NULL
    with cython.nogil:
        sweep(_find_pieces, cython.address(own), own.size, slices)
    pieces, table = np.empty(own.size, np.int32), np.zeros((add_up(own.starts, slices), 3), np.int32)
    own.pieces, own.table = int_data(pieces), int_data(table)
    with cython.nogil:
        sweep(_find_pieces, cython.address(own), own.size, slices)
    return pieces, table


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _find_pieces(arguments: cython.p_void, part: Slice) -> cython.void:
    """Of the patches that start in the slice, a run of vertices at a time."""
    own = cython.cast(cython.pointer[Piecing], arguments)
    patches, groups, latest = own.patches, own.groups, own.latest + 2 * cython.cast(Edge, own.count) * part.index
    memset(latest, -1, 2 * own.count * cython.sizeof(cython.int))
    found: Edge = 0 if own.pieces == cython.NULL else own.starts[part.index]
    start, stop = _patch_from(own, part.start), _patch_from(own, part.stop)
    while start < stop:
        patch, group, end = patches[start], groups[start], start + 1
        while end < stop and (patches[end] == patch) & (groups[end] == group):
            end += 1
        if group >= 0 and latest[2 * group] != patch:
            latest[2 * group], latest[2 * group + 1], found = patch, found, found + 1
        if own.pieces != cython.NULL:
            _enter(own, start, end, latest[2 * group + 1] if group >= 0 else -1)
        start = end
    if own.pieces == cython.NULL:
        own.starts[part.index] = found


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _patch_from(own: cython.pointer[Piecing], vertex: Vertex) -> Vertex:
    """The first vertex from this one on at which a patch starts."""
    while 0 < vertex < own.size and own.patches[vertex] == own.patches[vertex - 1]:
        vertex += 1
    return vertex


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _enter(own: cython.pointer[Piecing], start: Vertex, end: Vertex, piece: cython.int) -> cython.void:
    pieces, weights, weight = own.pieces, own.weights, cython.cast(cython.int, 0)
    for vertex in range(start, end):
        pieces[vertex] = piece
        weight += weights[vertex]
    if piece >= 0:
        row = own.table + 3 * cython.cast(Edge, piece)
        row[0], row[1], row[2] = own.patches[start], own.groups[start], row[2] + weight


def follow_levels(
    groups: Indices, sides: Indices, distances: list[Indices], searches: Indices, levels: Indices
) -> None:
    """A group whose search is not negative has a level of that search as its separator."""
    work: Workspace = Workspace()
    size: Vertex = len(groups)
    columns = cython.cast(cython.pointer[Ints], work.take(len(distances) * cython.sizeof(Ints)))
    for index, column in enumerate(distances):
        columns[index] = int_data(column)
    own = Following(int_data(groups), int_data(sides), int_data(searches), int_data(levels), columns)
    with cython.nogil:
        sweep(_follow, cython.address(own), size, slices_for(size))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _follow(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Following], arguments)[0]
    for vertex in range(part.start, part.stop):
        if (group := own.groups[vertex]) >= 0 and own.searches[group] >= 0:
            distance = own.distances[own.searches[group]][vertex]
            own.sides[vertex] = SEPARATOR if distance == own.levels[group] else distance > own.levels[group]


def descend(groups: Indices, sides: Indices, places: Indices, new_groups: Indices, new_places: Indices) -> None:
    """Each vertex of a group gets the group and the place in that group's row of the tables, under its side."""
    size: Vertex = len(groups)
    own = Descending(int_data(groups), int_data(sides), int_data(places), int_data(new_groups), int_data(new_places))
    with cython.nogil:
        sweep(_descend, cython.address(own), size, slices_for(size))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _descend(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Descending], arguments)[0]
    for vertex in range(part.start, part.stop):
        if own.groups[vertex] >= 0:
            outcome = 3 * own.groups[vertex] + own.sides[vertex]
            own.groups[vertex], own.places[vertex] = own.new_groups[outcome], own.new_places[outcome]
