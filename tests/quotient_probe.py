"""The quotient-graph method one step at a time, with its state as Python values, so that each step can be checked."""

from typing import Any

import cython
from cython.cimports.pnd.graph.containers.view import int_array, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import Balance
from cython.cimports.pnd.separators.quotient.coarsening import coarsen
from cython.cimports.pnd.separators.quotient.coloring import (
    Coloring,
    black_coloring,
    cost_after_flip,
    extend_coloring,
    flip,
    separator_delta,
)
from cython.cimports.pnd.separators.quotient.domains import initial_quotient_graph
from cython.cimports.pnd.separators.quotient.graph import QuotientGraph
from cython.cimports.pnd.separators.quotient.improvement import improve_coloring
from cython.cimports.pnd.separators.quotient.selection import rank_variables
from cython.cimports.pnd.separators.quotient.sweep import better_sweep

from pnd.graph.containers.csr import Graph
from pnd.separators.quotient import SELECTIONS


@cython.final
@cython.cclass
class Steps:
    """A current level and its colouring, which is all black on a new level. The graph is connected and no clique."""

    work: Workspace
    size: cython.int
    balance: Balance
    level: QuotientGraph
    coloring: Coloring

    def __init__(self, graph: Graph, strictness: float = 0.0, tolerance: float = 0.5) -> None:
        self.work = Workspace()
        self.size = graph.size
        self.balance.strictness = strictness
        self.balance.tolerance = tolerance
        self.level = initial_quotient_graph(self.work, view_of(self.work, graph))
        if self.level.elements < 2:
            raise ValueError("a clique has no quotient graph")
        self.coloring = black_coloring(self.work, self.level)

    def ranking(self, selection: str) -> list[int]:
        order = rank_variables(self.work, self.level, SELECTIONS.index(selection), False)
        return int_array(order, self.level.variables).tolist()

    def coarsen(self, selection: str) -> bool:
        """Go one level coarser, unless coarsening has stalled."""
        fine = self.level
        self.level = coarsen(self.work, fine, SELECTIONS.index(selection), False, fine.elements - 1)
        self.coloring = black_coloring(self.work, self.level)
        return self.level != fine

    def extend(self) -> bool:
        """Go one level finer, unless this is the first."""
        if self.level.finer == cython.NULL:
            return False
        self.coloring = extend_coloring(self.work, self.coloring)
        self.level = self.coloring.level
        return True

    def flip(self, element: cython.int) -> None:
        if not 0 <= element < self.level.elements:
            raise IndexError(element)
        flip(self.coloring, element)

    def improve(self) -> None:
        """Run IMPROVECOLORING, once on a level."""
        improve_coloring(self.work, self.coloring, self.balance)

    def sweep(self) -> None:
        self.coloring = better_sweep(self.work, self.coloring, self.balance)

    def quotient_graph(self) -> dict[str, Any]:
        level = self.level
        first = level.finer == cython.NULL
        elements_at = []
        for variable in range(level.variables):
            start = level.variable_offsets[variable]
            elements_at.append(int_array(level.adjacent_elements + start, level.variable_offsets[variable + 1] - start))
        return {
            "adjacent_elements": [row.tolist() for row in elements_at],
            "element_weights": int_array(level.element_weights, level.elements).tolist(),
            "variable_weights": int_array(level.variable_weights, level.variables).tolist(),
            "element_of": int_array(level.element_of, self.size if first else level.finer.elements).tolist(),
            "variable_of": int_array(level.variable_of, self.size if first else level.finer.variables).tolist(),
        }

    def state(self) -> dict[str, Any]:
        """The colours, the three weights, and what the kernel expects of each flip."""
        colors, deltas, costs = [], [], []
        for element in range(self.level.elements):
            colors.append(self.coloring.color[element])
            deltas.append(separator_delta(self.coloring, element))
            costs.append(cost_after_flip(self.balance, self.coloring, element))
        return {"colors": colors, "weights": self.coloring.weight, "deltas": deltas, "costs": costs}
