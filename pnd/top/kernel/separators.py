"""Separators of vertices: the lightest on a band around a cut, or a level of a search."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.types import Vertex, Weight
from cython.cimports.pnd.graph.containers.view import byte_data, int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import (
    Balance,
    new_partition,
    split_cost,
    weigh_sides,
)
from cython.cimports.pnd.separators.refine.moves import new_mover, refine_by_moves
from cython.cimports.pnd.separators.refine.smoothing import smooth_on_band
from numpy.typing import NDArray

from pnd.dissection.settings.plan import Top
from pnd.graph.containers.csr import Graph

# As in the default's attempts on a whole graph.
PATIENCE = cython.declare(cython.int, 400)

Sides = NDArray[np.uint8]


class Weights(NamedTuple):
    black: int
    white: int
    separator: int


def refine_band(
    band: Graph, sides: Sides, fixed: Vertex, flows: tuple[int, int], settings: Top, cancel: bytearray
) -> None:
    """Improve `sides` by vertex moves and then by `flows`: their layers, and their number.

    The last vertices are `fixed`, since each is all of a side beyond the band.
    """
    work: Workspace = Workspace(0, cancel)
    graph, partition = view_of(work, band), new_partition(work, 0)
    partition.side = byte_data(sides)
    balance = Balance(strictness=settings.strictness, tolerance=settings.tolerance)
    layers, rounds = cython.cast(cython.int, flows[0]), cython.cast(cython.int, flows[1])
    with cython.nogil:
        weigh_sides(graph, partition)
        refine_by_moves(new_mover(work, graph.size, balance, PATIENCE), graph, partition)
        smooth_on_band(work, graph, partition, balance, layers, rounds, fixed)


def best_level(widths: NDArray[np.int32], settings: Top) -> tuple[int, Weights]:
    """The level of a breadth-first search that is the best separator, from the weight on each."""
    width, depth = int_data(widths), len(widths)
    balance = Balance(strictness=settings.strictness, tolerance=settings.tolerance)
    after: Weight = widths.sum()
    before: Weight = 0
    best, lowest = (0, Weights(0, 0, after)), float("inf")
    for level in range(depth):
        after -= width[level]
        cost = split_cost(balance, width[level], before, after)
        if cost < lowest:
            best, lowest = (level, Weights(before, after, width[level])), cost
        before += width[level]
    return best
