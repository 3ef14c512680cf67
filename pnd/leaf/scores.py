"""Scores for greedy elimination: the variable with the lowest goes next.

Below, d is a variable's approximate external degree, w its weight, and c the weight of its neighbours in the newest
element. The formulas are those of Rothberg and Eisenstat and of Ng and Raghavan, as collected in Kumfert's thesis.
"""

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import sqrt
from cython.cimports.pnd.graph.containers.types import Vertex, Weight
from cython.cimports.pnd.leaf.quotient import Quotient, exact_degree, largest_clique, list_reach, mark_fresh

from pnd.leaf import ScoreName


class Score:
    """Approximate minimum degree (Amestoy, Davis and Duff), and the base of every other score.

    `multiple_until` is the share of the vertices that go by multiple elimination. `reaches_further` says that a
    pivot can change the score of its neighbours' neighbours.
    """

    if TYPE_CHECKING:
        multiple_until: float
        reaches_further: bool

    def rate(self, quotient: Quotient, variable: Vertex, clique: Weight) -> cython.float:
        return quotient.nodes[variable].degree


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _pairs(count: cython.double) -> cython.double:
    return 0.5 * count * (count - 1)


@cython.cclass
class MultipleMinimumDegree(Score):
    """Exact degrees, updated once for each independent set of pivots (Liu); AMD after `share` of the vertices."""

    def __init__(self, share: float = 1.0) -> None:
        self.multiple_until = share

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rate(self, quotient: Quotient, variable: Vertex, clique: Weight) -> cython.float:
        if quotient.deferring:
            quotient.nodes[variable].degree = exact_degree(quotient, variable)
        return quotient.nodes[variable].degree


@cython.cclass
class ModifiedMultipleMinimumDegree(MultipleMinimumDegree):
    """2d less the largest clique."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rate(self, quotient: Quotient, variable: Vertex, clique: Weight) -> cython.float:
        node = quotient.nodes + variable
        node.degree = exact_degree(quotient, variable)
        return 2.0 * node.degree - largest_clique(quotient, node)


@cython.cclass
class ApproximateFill(Score):
    """The pairs of neighbours, less those in the largest clique."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rate(self, quotient: Quotient, variable: Vertex, clique: Weight) -> cython.float:
        node = quotient.nodes + variable
        return _pairs(node.degree) - _pairs(largest_clique(quotient, node))


@cython.cclass
class ApproximateMeanFill(Score):
    """The pairs of neighbours, less those in the newest clique, for each vertex eliminated."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rate(self, quotient: Quotient, variable: Vertex, clique: Weight) -> cython.float:
        node = quotient.nodes + variable
        return (_pairs(node.degree) - _pairs(clique)) / node.weight


@cython.cclass
class DampedMeanFill(Score):
    """Between the fill and the mean fill: divided by the square root of w."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rate(self, quotient: Quotient, variable: Vertex, clique: Weight) -> cython.float:
        node = quotient.nodes + variable
        return (_pairs(node.degree) - _pairs(clique)) / sqrt(node.weight)


@cython.cclass
class NeighborDegreeIncrease(Score):
    """The approximate fill, less the d w edges that the elimination removes."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rate(self, quotient: Quotient, variable: Vertex, clique: Weight) -> cython.float:
        node = quotient.nodes + variable
        return _pairs(node.degree) - _pairs(clique) - cython.cast(cython.double, node.degree) * node.weight


@cython.cclass
class ModifiedDeficiency(Score):
    """As `NeighborDegreeIncrease`, but crediting each element's own part of the neighbours as a clique."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rate(self, quotient: Quotient, variable: Vertex, clique: Weight) -> cython.float:
        node = quotient.nodes + variable
        quotient.stamp += 1
        quotient.mark[variable] = quotient.stamp
        joined = 0.0
        for index in range(node.elements):
            element = quotient.nodes + node.items[index]
            joined += _pairs(mark_fresh(quotient, element.items, element.length))
        return _pairs(node.degree) - joined - cython.cast(cython.double, node.degree) * node.weight


@cython.cclass
class ExactFill(Score):
    """The deficiency: how many edges the elimination would add (Tinney and Walker)."""

    def __init__(self) -> None:
        self.reaches_further = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rate(self, quotient: Quotient, variable: Vertex, clique: Weight) -> cython.float:
        nodes, reach = quotient.nodes, quotient.reach
        count = list_reach(quotient, variable, reach)
        missing = 0.0
        for index in range(count):
            # Edges within the halo are not stored: it ends as a clique under any order.
            if reach[index] >= quotient.size:
                continue
            exact_degree(quotient, reach[index])
            apart: cython.longlong = 0
            for position in range(count):
                other = reach[position]
                if quotient.mark[other] != quotient.stamp and (position > index or other >= quotient.size):
                    apart += nodes[other].weight
            missing += cython.cast(cython.double, apart) * nodes[reach[index]].weight
        return missing


_SCORES: dict[ScoreName, Score] = {
    "amd": Score(),
    "amf": ApproximateFill(),
    "ammf": ApproximateMeanFill(),
    "damped-mf": DampedMeanFill(),
    "amind": NeighborDegreeIncrease(),
    "mf": ExactFill(),
    "mmd": MultipleMinimumDegree(),
    "mmd-amd": MultipleMinimumDegree(0.5),
    "mmdf": ModifiedDeficiency(),
    "mmmd": ModifiedMultipleMinimumDegree(),
}


def score_named(name: ScoreName) -> Score:
    """A score holds only settings, so threads may share it."""
    return _SCORES[name]
