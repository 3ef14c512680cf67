"""Function SEPARATOR of figure 3.2, up to the final smoothing, which is shared with the other finders."""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.random import random_below
from cython.cimports.pnd.graph.types import GraphView
from cython.cimports.pnd.graph.workspace import Workspace
from cython.cimports.pnd.separators.partition import BLACK, Balance, Finder, Partition, weigh_sides
from cython.cimports.pnd.separators.quotient.coarsening import coarsen
from cython.cimports.pnd.separators.quotient.coloring import (
    Coloring,
    black_coloring,
    coloring_cost,
    copy_coloring,
    extend_coloring,
    extend_to_vertices,
)
from cython.cimports.pnd.separators.quotient.domains import initial_quotient_graph
from cython.cimports.pnd.separators.quotient.improvement import grow_white_side, improve_coloring
from cython.cimports.pnd.separators.quotient.level import Level

from pnd.separators.quotient.selection import SELECTIONS

COARSEST_ELEMENTS = cython.declare(cython.int, 100)

# Starts are compared on a level with about this fraction of the first level's elements.
CONTEST_DIVISOR = cython.declare(cython.int, 16)


def _uncoarsen(work: Workspace, coloring: Coloring, level: Level, balance: Balance) -> Coloring:
    """Lines 8 to 12: extend and improve a colouring until it is one of `level`."""
    while coloring.level != level:
        coloring = extend_coloring(work, coloring)
        improve_coloring(work, coloring, balance)
    return coloring


class QuotientFinder(Finder):
    """Schulze's separator. With the default balance it minimises his function F.

    `selection` names the score that picks the variables to eliminate. Each of the `starts` redoes the small levels.
    """

    def __init__(
        self, selection: str = "qmrdv", strictness: float = 0.0, tolerance: float = 0.5, starts: int = 1
    ) -> None:
        if selection not in SELECTIONS:
            raise ValueError(f"unknown selection {selection!r}: choose from {', '.join(SELECTIONS)}")
        if starts < 1:
            raise ValueError(f"starts must be at least 1, not {starts}")
        Finder.__init__(self, strictness, tolerance)
        self.selection = SELECTIONS.index(selection)
        self.starts = starts

    def _best_start(self, work: Workspace, level: Level) -> Coloring:
        best = black_coloring(work, level)
        top = work.top
        for start in range(self.starts):
            coarsest = coarsen(work, level, self.selection, COARSEST_ELEMENTS)
            coloring = black_coloring(work, coarsest)
            # In breadth-first numbering the last element is peripheral.
            grow_white_side(work, coloring, random_below(work, coarsest.elements) if start else coarsest.elements - 1)
            improve_coloring(work, coloring, self.balance)
            coloring = _uncoarsen(work, coloring, level, self.balance)
            if start == 0 or coloring_cost(self.balance, coloring) < coloring_cost(self.balance, best):
                copy_coloring(best, coloring)
            work.release(top)
        return best

    def find(self, work: Workspace, graph: GraphView, partition: Partition) -> cython.int:
        top = work.top
        finest = initial_quotient_graph(work, graph)
        if finest.elements < 2:
            memset(partition.side, BLACK, graph.size)
            weigh_sides(graph, partition)
        else:
            contest = coarsen(work, finest, self.selection, max(finest.elements // CONTEST_DIVISOR, COARSEST_ELEMENTS))
            coloring = _uncoarsen(work, self._best_start(work, contest), finest, self.balance)
            extend_to_vertices(coloring, graph, partition)
        work.release(top)
        return 0
