"""Coarser quotient graphs, by eliminating independent variables."""

import cython
from cython.cimports.pnd.graph.containers.types import Edge, Ints
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.quotient.graph import (
    ABSORBED,
    Builder,
    QuotientGraph,
    begin_variables,
    finish_level,
    merge_indistinguishable,
    new_level,
    next_row,
)
from cython.cimports.pnd.separators.quotient.selection import rank_variables

UNMERGED = cython.declare(cython.int, -1)

# No elimination may merge more than this share of the graph, or a hub would leave nothing to colour,
HEAVIEST_SHARE = cython.declare(cython.double, 0.125)
# nor this many mean elements: a giant touches most variables, and lets only one of them go in each step.
HEAVIEST_MULTIPLE = cython.declare(cython.double, 8)

# Coarsening has stalled when a step keeps this share of the elements,
STALLED_SHARE = cython.declare(cython.double, 0.95)
# or when the levels together have this many times the entries of the first, as in a random graph.
LARGEST_GROWTH = cython.declare(cython.int, 6)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _can_eliminate(level: QuotientGraph, variable: cython.int, leader: Ints, heaviest: Edge) -> cython.bint:
    merged: Edge = 0
    for entry in range(level.variable_offsets[variable], level.variable_offsets[variable + 1]):
        element = level.adjacent_elements[entry]
        if leader[element] != UNMERGED:
            return False
        merged += level.element_weights[element]
    return merged <= heaviest


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _eliminate_independent_variables(
    work: Workspace, fine: QuotientGraph, coarse: QuotientGraph, selection: cython.int, shaken: cython.bint
) -> cython.int:
    """Fill in `element_of`. New elements keep the order of the old ones."""
    top = work.top
    order = rank_variables(work, fine, selection, shaken)
    leader = work.filled(fine.elements, UNMERGED)
    heaviest = cython.cast(Edge, fine.total * min(HEAVIEST_SHARE, HEAVIEST_MULTIPLE / fine.elements))
    for index in range(fine.variables):
        if index & 0xFFFF == 0:
            work.poll()
        variable = order[index]
        if _can_eliminate(fine, variable, leader, heaviest):
            first = fine.elements
            for entry in range(fine.variable_offsets[variable], fine.variable_offsets[variable + 1]):
                first = min(first, fine.adjacent_elements[entry])
            for entry in range(fine.variable_offsets[variable], fine.variable_offsets[variable + 1]):
                leader[fine.adjacent_elements[entry]] = first
    for element in range(fine.elements):
        if leader[element] == UNMERGED or leader[element] == element:
            coarse.element_of[element] = coarse.elements
            coarse.elements += 1
        else:
            coarse.element_of[element] = coarse.element_of[leader[element]]
    work.release(top)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _carry_variable(fine: QuotientGraph, builder: Builder, variable: cython.int) -> cython.int:
    """What a variable becomes. One that is left with a single element, as an eliminated one is, merges with it."""
    coarse = builder.level
    row = next_row(coarse)
    stamp = builder.stamp
    degree: cython.int = 0
    for entry in range(fine.variable_offsets[variable], fine.variable_offsets[variable + 1]):
        element = coarse.element_of[fine.adjacent_elements[entry]]
        row[degree] = element
        degree += stamp[element] != variable
        stamp[element] = variable
    if degree > 1:
        return merge_indistinguishable(builder, variable, degree, fine.variable_weights[variable])
    coarse.element_weights[row[0]] += fine.variable_weights[variable]
    return ABSORBED


def _coarser_quotient_graph(
    work: Workspace, fine: QuotientGraph, selection: cython.int, shaken: cython.bint
) -> QuotientGraph:
    coarse = new_level(work, fine, fine.elements, fine.variables)
    coarse.total = fine.total
    _eliminate_independent_variables(work, fine, coarse, selection, shaken)
    coarse.element_weights = work.filled(coarse.elements, 0)
    for element in range(fine.elements):
        coarse.element_weights[coarse.element_of[element]] += fine.element_weights[element]
    builder = begin_variables(work, coarse, fine.variables, fine.variable_offsets[fine.variables])
    for variable in range(fine.variables):
        if variable & 0xFFFF == 0:
            work.poll()
        coarse.variable_of[variable] = _carry_variable(fine, builder, variable)
    finish_level(work, builder)
    return coarse


def coarsen(
    work: Workspace, level: QuotientGraph, selection: cython.int, shaken: cython.bint, elements: cython.int
) -> QuotientGraph:
    """Lines 3 to 6 of SEPARATOR: the first level with at most that many elements, or the one where progress stalls."""
    budget = LARGEST_GROWTH * level.variable_offsets[level.variables]
    while level.elements > elements and budget > 0:
        coarse = _coarser_quotient_graph(work, level, selection, shaken)
        if coarse.elements < 2 or coarse.elements > STALLED_SHARE * level.elements:
            break
        level = coarse
        budget -= level.variable_offsets[level.variables]
    return level
