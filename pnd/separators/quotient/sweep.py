"""A second candidate, not in the paper: the first elements white and the rest black.

In breadth-first numbering this is a cut along a level. On a grid that is a diagonal, which no sequence of cheap flips
reaches from a straight cut.
"""

import cython
from cython.cimports.pnd.graph.containers.types import Ints, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import Balance, split_cost
from cython.cimports.pnd.separators.quotient.coloring import Coloring, coloring_cost, prefix_coloring
from cython.cimports.pnd.separators.quotient.graph import QuotientGraph
from cython.cimports.pnd.separators.quotient.improvement import improve_coloring

# A sweep is improved only if its cost is below this multiple of its rival's.
HOPEFUL = cython.declare(cython.double, 1.25)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _weigh_ends(level: QuotientGraph, opening: Ints, closing: Ints) -> cython.void:
    """Add each variable's weight at its first element, where it turns gray, and at its last, where it turns white."""
    for variable in range(level.variables):
        first = last = level.adjacent_elements[level.variable_offsets[variable]]
        for entry in range(level.variable_offsets[variable] + 1, level.variable_offsets[variable + 1]):
            first = min(first, level.adjacent_elements[entry])
            last = max(last, level.adjacent_elements[entry])
        opening[first] += level.variable_weights[variable]
        closing[last] += level.variable_weights[variable]


def better_sweep(work: Workspace, rival: Coloring, balance: Balance) -> Coloring:
    """The best sweep of the rival's level, improved, if that beats the rival; otherwise the rival."""
    level = rival.level
    opening = work.filled(level.elements, 0)
    closing = work.filled(level.elements, 0)
    _weigh_ends(level, opening, closing)
    best = HOPEFUL * coloring_cost(balance, rival)
    count = 0
    white: Weight = 0
    gray: Weight = 0
    for element in range(level.elements - 1):
        white += level.element_weights[element] + closing[element]
        gray += opening[element] - closing[element]
        cost = split_cost(balance, gray, level.total - white - gray, white)
        if cost < best:
            best = cost
            count = element + 1
    if count == 0:
        return rival
    coloring = prefix_coloring(work, level, count)
    improve_coloring(work, coloring, balance)
    return coloring if coloring_cost(balance, coloring) < coloring_cost(balance, rival) else rival
