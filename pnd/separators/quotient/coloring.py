"""A colouring of the elements: flipping one of them, and extending it to a finer level."""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.containers.types import GraphView, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import BLACK, SEPARATOR, WHITE, Partition
from cython.cimports.pnd.separators.quotient.coloring import Coloring, ColoringData, Contact, entering
from cython.cimports.pnd.separators.quotient.graph import ABSORBED, QuotientGraph


def black_coloring(work: Workspace, level: QuotientGraph) -> Coloring:
    coloring = cython.cast(Coloring, work.take(cython.sizeof(ColoringData)))
    coloring.level = level
    coloring.color = work.flags(level.elements)
    coloring.whites = work.filled(level.variables, 0)
    coloring.contacts = cython.cast(cython.pointer(Contact), work.flags(level.elements * cython.sizeof(Contact)))
    coloring.weight[BLACK] = level.total
    coloring.weight[WHITE] = coloring.weight[SEPARATOR] = 0
    coloring.changed = work.ints(level.elements + 1)
    coloring.changes = 0
    coloring.is_changed = work.filled(level.elements, 0)
    return coloring


def copy_coloring(target: Coloring, source: Coloring) -> cython.void:
    level = source.level
    memcpy(target.color, source.color, level.elements)
    memcpy(target.whites, source.whites, level.variables * cython.sizeof(cython.int))
    memcpy(target.contacts, source.contacts, level.elements * cython.sizeof(Contact))
    for side in range(3):
        target.weight[side] = source.weight[side]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _adjust(coloring: Coloring, element: cython.int, gray: Weight, sole: Weight) -> cython.void:
    coloring.contacts[element].gray += gray
    coloring.contacts[element].sole += sole
    changes = coloring.changes
    coloring.changed[changes] = element
    coloring.changes = changes + 1 - coloring.is_changed[element]
    coloring.is_changed[element] = True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _update(coloring: Coloring, variable: cython.int, element: cython.int, old: cython.int) -> cython.void:
    """UPDATE of figure 3.8 in either direction, for an element that has just lost the colour `old`."""
    level = coloring.level
    row = level.adjacent_elements + level.variable_offsets[variable]
    degree = level.variable_offsets[variable + 1] - level.variable_offsets[variable]
    weight = level.variable_weights[variable]
    if degree == 2:
        # The commonest variable enters or leaves the separator with every flip.
        change = -weight if coloring.whites[variable] else weight
        coloring.whites[variable] ^= 1
        _adjust(coloring, row[0] ^ row[1] ^ element, change, change)
        return
    # The variable's other elements: `ahead` have the new colour, and `behind` the old one.
    ahead: cython.longlong = coloring.whites[variable]
    if old == WHITE and ahead > 0:
        ahead = degree - ahead
    behind = degree - 1 - ahead
    coloring.whites[variable] = behind if old == WHITE or behind == 0 else ahead + 1
    if ahead == 0:
        for index in range(degree):
            if row[index] != element:
                _adjust(coloring, row[index], weight, weight if behind == 1 else 0)
    elif behind == 0:
        for index in range(degree):
            if row[index] != element:
                _adjust(coloring, row[index], -weight, -weight if ahead == 1 else 0)
    elif ahead == 1 or behind == 1:
        for index in range(degree):
            if coloring.color[row[index]] == old:
                if behind == 1:
                    _adjust(coloring, row[index], 0, weight)
            elif ahead == 1 and row[index] != element:
                _adjust(coloring, row[index], 0, -weight)


def flip(coloring: Coloring, element: cython.int) -> cython.void:
    """Give an element the other colour. A second flip undoes the first."""
    level = coloring.level
    old: cython.int = coloring.color[element]
    enters = entering(coloring, element)
    leaves = coloring.contacts[element].sole
    coloring.weight[old] -= level.element_weights[element] + enters
    coloring.weight[1 - old] += level.element_weights[element] + leaves
    coloring.weight[SEPARATOR] += enters - leaves
    coloring.color[element] = 1 - old
    _adjust(coloring, element, enters - leaves, enters - leaves)
    for entry in range(level.element_offsets[element], level.element_offsets[element + 1]):
        _update(coloring, level.adjacent_variables[entry], element, old)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _make_gray(coloring: Coloring, variable: cython.int) -> cython.void:
    level = coloring.level
    row = level.adjacent_elements + level.variable_offsets[variable]
    degree = level.variable_offsets[variable + 1] - level.variable_offsets[variable]
    weight = level.variable_weights[variable]
    whites = 0
    for index in range(degree):
        whites += coloring.color[row[index]]
    coloring.whites[variable] = whites
    for index in range(degree):
        alike = whites if coloring.color[row[index]] == WHITE else degree - whites
        _adjust(coloring, row[index], weight, weight if alike == 1 else 0)


def prefix_coloring(work: Workspace, level: QuotientGraph, count: cython.int) -> Coloring:
    """The first `count` elements white, and the rest black."""
    coloring = black_coloring(work, level)
    for element in range(count):
        coloring.color[element] = WHITE
        coloring.weight[WHITE] += level.element_weights[element]
    for variable in range(level.variables):
        whites = 0
        for entry in range(level.variable_offsets[variable], level.variable_offsets[variable + 1]):
            whites += coloring.color[level.adjacent_elements[entry]]
        if whites == level.variable_offsets[variable + 1] - level.variable_offsets[variable]:
            coloring.weight[WHITE] += level.variable_weights[variable]
        elif whites > 0:
            coloring.weight[SEPARATOR] += level.variable_weights[variable]
            _make_gray(coloring, variable)
    coloring.weight[BLACK] -= coloring.weight[WHITE] + coloring.weight[SEPARATOR]
    return coloring


def extend_coloring(work: Workspace, coarse: Coloring) -> Coloring:
    """Line 9 of SEPARATOR: the same partition on the next finer level."""
    level = coarse.level.finer
    element_of = coarse.level.element_of
    variable_of = coarse.level.variable_of
    coloring = black_coloring(work, level)
    for side in range(3):
        coloring.weight[side] = coarse.weight[side]
    for element in range(level.elements):
        coloring.color[element] = coarse.color[element_of[element]]
    for variable in range(level.variables):
        if variable_of[variable] != ABSORBED and coarse.whites[variable_of[variable]] > 0:
            _make_gray(coloring, variable)
    return coloring


def extend_to_vertices(coloring: Coloring, graph: GraphView, partition: Partition) -> cython.void:
    """Line 13 of SEPARATOR, from a colouring of the first level."""
    level = coloring.level
    for vertex in range(graph.size):
        variable = level.variable_of[vertex]
        if variable == ABSORBED:
            partition.side[vertex] = coloring.color[level.element_of[vertex]]
        elif coloring.whites[variable] > 0:
            partition.side[vertex] = SEPARATOR
        else:
            partition.side[vertex] = coloring.color[level.adjacent_elements[level.variable_offsets[variable]]]
    for side in range(3):
        partition.weight[side] = coloring.weight[side]
