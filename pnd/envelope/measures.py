"""Bandwidth, envelope and wavefronts of a symmetric pattern under an order (Kumfert, section 3.2.1)."""

from dataclasses import dataclass
from typing import Any

import cython
import numpy as np
from cython.cimports.pnd.envelope.levels import squared_fronts
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph


@dataclass(frozen=True)
class Envelope:
    """A row's width is the distance from its first entry to the diagonal.

    Wavefront k counts row k and the later rows with an entry in columns 0 to k. The wavefronts add up to size + n.
    """

    bandwidth: int  # the largest width
    size: int  # the sum of the widths
    largest_wavefront: int
    mean_wavefront: float
    mean_square_wavefront: float


Totals = cython.struct(bandwidth=cython.longlong, size=cython.longlong, largest=cython.longlong, squares=cython.double)


def envelope_of(graph: Graph, perm: Any, cancel: bytearray | None = None) -> Envelope:
    """Measure the order `perm`. A vertex of weight w counts as w consecutive rows."""
    if graph.halo:
        raise ValueError("a graph with a halo has no envelope")
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    positions = positions_in(perm, graph.size)
    order = np.require(perm, np.int32, ["C", "A"])
    position, vertices = int_data(positions), int_data(order)
    totals = cython.declare(Totals)
    totals.bandwidth, totals.size, totals.largest, totals.squares = 0, 0, 0, 0
    with cython.nogil:
        _measure(work, view, vertices, position, cython.address(totals))
    rows: cython.double = max(view.total, 1)
    mean = (totals.size + view.total) / rows
    return Envelope(totals.bandwidth, totals.size, totals.largest, mean, totals.squares / rows)


def positions_in(perm: Any, size: int) -> NDArray[np.int32]:
    """The inverse of `perm`. Raise unless it holds each of 0..size-1 once."""
    array = np.asarray(perm)
    positions = np.full(size, -1, np.int32)
    if size and array.shape == (size,) and array.dtype.kind in "iu" and 0 <= array.min() and array.max() < size:
        positions[array] = np.arange(size, dtype=np.int32)
    if array.shape != (size,) or np.any(positions < 0):
        raise ValueError(f"expected a permutation of {size} indices, numbered from 0")
    return positions


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _measure(
    work: Workspace, graph: GraphView, order: Ints, position: Ints, totals: cython.pointer[Totals]
) -> cython.int:
    first_row = work.ints(graph.size)
    row: cython.int = 0
    for step in range(graph.size):
        first_row[step] = row
        row += graph.weights[order[step]]
    entering = work.filled(graph.size, 0)
    for vertex in range(graph.size):
        if vertex & 1023 == 0:
            work.poll()
        earliest: Vertex = position[vertex]
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            earliest = min(earliest, position[graph.neighbors[edge]])
        weight: cython.longlong = graph.weights[vertex]
        width: cython.longlong = first_row[position[vertex]] - first_row[earliest]
        entering[earliest] += weight
        totals.bandwidth = max(totals.bandwidth, width + weight - 1)
        totals.size += weight * width + weight * (weight - 1) // 2
    front: cython.longlong = 0
    for step in range(graph.size):
        front += entering[step]
        totals.largest = max(totals.largest, front)
        totals.squares += squared_fronts(front, graph.weights[order[step]])
        front -= graph.weights[order[step]]
    return 0
