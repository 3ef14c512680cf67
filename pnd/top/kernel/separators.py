"""Separators of vertices: the lightest on a band around a cut, or a level of a search."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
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

from pnd.dissection.settings.attempts import Matching
from pnd.dissection.settings.plan import Top
from pnd.graph.containers.csr import Graph

PATIENCE = cython.declare(cython.int, Matching.patience)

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
        refine_by_moves(new_mover(work, graph, balance, PATIENCE), graph, partition)
        smooth_on_band(work, graph, partition, balance, layers, rounds, fixed)


def best_level(widths: NDArray[np.int32], settings: Top) -> tuple[int, Weights]:
    """The level of a breadth-first search that is the best separator, from the weight on each."""
    width, balance = int_data(widths), Balance(strictness=settings.strictness, tolerance=settings.tolerance)
    total: Weight = widths.sum()
    before: Weight = 0
    best: cython.int = 0
    lowest: cython.double = INFINITY
    for level in range(cython.cast(cython.int, len(widths))):
        cost = split_cost(balance, width[level], before, total - before - width[level])
        if cost < lowest:
            best, lowest = level, cost
        before += width[level]
    before = widths[:best].sum()
    return best, Weights(before, total - before - width[best], width[best])
