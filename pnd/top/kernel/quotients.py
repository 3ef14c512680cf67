"""The quotient graph of the patches: its edges, its subgraphs, and an order of it that keeps neighbours close."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.coarsen.matching import coarsen, finest_level
from cython.cimports.pnd.graph.containers.types import Edge, Vertex
from cython.cimports.pnd.graph.containers.view import int_array, int_data, long_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows
from pnd.graph.containers.csr import Graph
from pnd.graph.containers.grouping import grouped

Indices = NDArray[np.int32]


class PatchGraph(NamedTuple):
    graph: Graph
    strengths: Indices  # for each entry, the number of edges that it stands for


def induced(quotient: PatchGraph, patches: Indices, weights: Indices) -> tuple[PatchGraph, Indices, Indices]:
    """The subgraph of some patches with new weights, numbered breadth-first.

    With it come each vertex's index in `patches`, and where each component starts, followed by the last one's end.
    """
    work: Workspace = Workspace()
    size: Vertex = len(patches)
    room = (quotient.graph.offsets[patches + 1] - quotient.graph.offsets[patches]).sum()
    rows, sums = Rows(np.zeros(size + 1, np.int64), np.empty(room, np.int32)), np.empty(room, np.int32)
    offsets, entries = long_data(quotient.graph.offsets), int_data(quotient.graph.neighbors)
    patch, strength = int_data(patches), int_data(quotient.strengths)
    ends, copied, total = long_data(rows.offsets), int_data(rows.entries), int_data(sums)
    index_of = work.filled(quotient.graph.size, -1)
    number, order, starts = work.filled(size, -1), work.ints(size), work.ints(size + 1)
    found = root = components = cython.cast(Vertex, 0)
    filled: Edge = 0
    with cython.nogil:
        for index in range(size):
            index_of[patch[index]] = index
        for current in range(size):
            if current == found:
                while number[root] >= 0:
                    root += 1
                number[root], order[found], starts[components] = found, root, found
                found, components = found + 1, components + 1
            for edge in range(offsets[patch[order[current]]], offsets[patch[order[current]] + 1]):
                other = index_of[entries[edge]]
                if other < 0:
                    continue
                if number[other] < 0:
                    number[other], order[found] = found, other
                    found += 1
                copied[filled], total[filled] = number[other], strength[edge]
                filled += 1
            ends[current + 1] = filled
        starts[components] = size
    indices = int_array(order, size)
    graph = Graph(rows.offsets, rows.entries[:filled], weights[indices])
    return PatchGraph(graph, sums[:filled]), indices, int_array(starts, components + 1)


def nested_order(quotient: PatchGraph, seed: int) -> Indices:
    """An order in which each cluster of a hierarchy of matchings is a range, so that any long range is compact."""
    work: Workspace = Workspace(seed)
    level = finest_level(work, view_of(work, quotient.graph))
    level.edge_weights = int_data(quotient.strengths)
    with cython.nogil:
        level = coarsen(work, level, 2, 2, level.graph.total)
    order = np.arange(level.graph.size, dtype=np.int32)
    while level.finer != cython.NULL:
        place = np.empty_like(order)
        place[order] = np.arange(len(order), dtype=np.int32)
        order = grouped(place[int_array(level.cluster, level.finer.graph.size)], len(order))[0]
        level = level.finer
    return order
