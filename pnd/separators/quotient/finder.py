"""Function SEPARATOR of figure 3.2, up to the final smoothing, which is shared with the other finders."""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.containers.random import random_below
from cython.cimports.pnd.graph.containers.types import GraphView
from cython.cimports.pnd.graph.containers.workspace import Workspace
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
from cython.cimports.pnd.separators.quotient.graph import QuotientGraph
from cython.cimports.pnd.separators.quotient.improvement import grow_white_side, improve_coloring
from cython.cimports.pnd.separators.quotient.sweep import better_sweep

from pnd.separators.quotient import SELECTIONS, Selection

COARSEST_ELEMENTS = cython.declare(cython.int, 100)

# Starts are compared on a level with about this fraction of the first level's elements.
CONTEST_DIVISOR = cython.declare(cython.int, 4)

# A start grows this many initial colourings, or just one on a small graph, where they would be most of the work.
GROWTHS = cython.declare(cython.int, 3)
SMALL_GRAPH = cython.declare(cython.int, 400)


def _initial_coloring(
    work: Workspace, level: QuotientGraph, balance: Balance, first: cython.int, count: cython.int
) -> Coloring:
    """Line 7: the best of `count` grown colourings, improved. `first` is the number grown by earlier starts."""
    best: Coloring = cython.NULL
    for growth in range(first, first + count):
        # In breadth-first numbering the last element and the first are far apart.
        element = level.elements - 1 if growth == 0 else 0 if growth == 1 else random_below(work, level.elements)
        coloring = black_coloring(work, level)
        grow_white_side(work, coloring, element, balance)
        if growth == first or coloring_cost(balance, coloring) < coloring_cost(balance, best):
            best = coloring
    improve_coloring(work, best, balance)
    return best


def _uncoarsen(work: Workspace, coloring: Coloring, level: QuotientGraph, balance: Balance) -> Coloring:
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
        self, selection: Selection = "qmrdv", strictness: float = 0.0, tolerance: float = 0.5, starts: int = 1
    ) -> None:
        if selection not in SELECTIONS:
            raise ValueError(f"unknown selection {selection!r}: choose from {', '.join(SELECTIONS)}")
        if starts < 1:
            raise ValueError(f"starts must be at least 1, not {starts}")
        Finder.__init__(self, strictness, tolerance)
        self.selection = SELECTIONS.index(selection)
        self.starts = starts

    def _best_start(self, work: Workspace, level: QuotientGraph, growths: cython.int) -> Coloring:
        best = black_coloring(work, level)
        top = work.top
        for start in range(self.starts):
            coarsest = coarsen(work, level, self.selection, True, COARSEST_ELEMENTS)
            coloring = _initial_coloring(work, coarsest, self.balance, start * growths, growths)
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
            elements = max(finest.elements // CONTEST_DIVISOR, COARSEST_ELEMENTS)
            contest = coarsen(work, finest, self.selection, False, elements)
            coloring = self._best_start(work, contest, 1 if graph.size < SMALL_GRAPH else GROWTHS)
            coloring = _uncoarsen(work, coloring, finest, self.balance)
            extend_to_vertices(better_sweep(work, coloring, self.balance), graph, partition)
        work.release(top)
        return 0
