"""The node selection strategies of section 3.1.2: which variables to eliminate first."""

import cython
from cython.cimports.pnd.graph.containers.random import random_below
from cython.cimports.pnd.graph.containers.types import Edge, Ints
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.quotient.graph import QuotientGraph
from cython.cimports.pnd.separators.quotient.ranking import ascending, quantised
from cython.cimports.pnd.separators.quotient.selection import QMD, QMRDV

# An element with more variables than this adds its whole boundary to a degree, overlaps included.
# Exact degrees would cost the square of its size.
LARGEST_EXACT = cython.declare(cython.int, 64)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _score_qmrdv(level: QuotientGraph, variable: cython.int) -> cython.float:
    """Equation (3.5): the weight of the adjacent elements for each unit of the variable's."""
    merged: Edge = 0
    for entry in range(level.variable_offsets[variable], level.variable_offsets[variable + 1]):
        merged += level.element_weights[level.adjacent_elements[entry]]
    return cython.cast(cython.float, merged) / cython.cast(cython.float, level.variable_weights[variable])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _score_qmd(level: QuotientGraph, variable: cython.int, stamp: Ints) -> cython.float:
    """Equation (3.4): the weight of the other variables that share an element with this one."""
    degree: Edge = 0
    stamp[variable] = variable
    for entry in range(level.variable_offsets[variable], level.variable_offsets[variable + 1]):
        element = level.adjacent_elements[entry]
        if level.element_offsets[element + 1] - level.element_offsets[element] > LARGEST_EXACT:
            degree += level.boundary[element] - level.variable_weights[variable]
            continue
        for place in range(level.element_offsets[element], level.element_offsets[element + 1]):
            other = level.adjacent_variables[place]
            if stamp[other] != variable:
                stamp[other] = variable
                degree += level.variable_weights[other]
    return degree


def rank_variables(work: Workspace, level: QuotientGraph, selection: cython.int, shaken: cython.bint) -> Ints:
    """The variables by rising score, in four classes for each doubling. Within a class, neighbours follow each other,
    which packs the new elements tightly. If `shaken`, scores are rounded to a class at random.
    """
    keys = work.ints(level.variables)
    stamp = work.filled(level.variables if selection == QMD else 0, -1)
    for variable in range(level.variables):
        if variable & 0x3FFF == 0:
            work.poll()
        key: cython.int
        if selection == QMRDV:
            key = quantised(_score_qmrdv(level, variable))
        elif selection == QMD:
            key = quantised(_score_qmd(level, variable, stamp) + 1)
        else:
            key = random_below(work, 256)
        if shaken:
            key += random_below(work, 4)
        keys[variable] = key >> 2
    return ascending(work, keys, level.variables)
