"""The quotient graph of the patches: its edges, its subgraphs, and an order of it that keeps neighbours close."""

from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.coarsen.matching import Level, coarsen, finest_level
from cython.cimports.pnd.graph.containers.types import Edge, Vertex
from cython.cimports.pnd.graph.containers.view import int_array, int_data, new_graph, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.top.kernel.quotients import Induced, PatchSet
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph
from pnd.graph.containers.grouping import grouped

Indices = NDArray[np.int32]


class PatchGraph(NamedTuple):
    graph: Graph
    strengths: Indices  # for each entry, the number of edges that it stands for


def level_of(work: Workspace, quotient: Any) -> Level:
    level = finest_level(work, view_of(work, quotient.graph))
    level.edge_weights = int_data(quotient.strengths)
    return level


def induced(work: Workspace, quotient: Level, some: PatchSet) -> cython.pointer[Induced]:
    offsets, neighbors, patches = quotient.graph.offsets, quotient.graph.neighbors, some.patches
    index_of, number = work.filled(quotient.graph.size, -1), work.filled(some.size, -1)
    room: Edge = 0
    for index in range(some.size):
        index_of[patches[index]] = index
        room += offsets[patches[index] + 1] - offsets[patches[index]]
    own, graph = (
        cython.cast(cython.pointer[Induced], work.take(cython.sizeof(Induced))),
        new_graph(work, some.size, 0, room),
    )
    own[0] = Induced(finest_level(work, graph), work.ints(some.size), 0, work.ints(some.size + 1))
    own.level.edge_weights, order = work.ints(room), own.indices
    found: Vertex = 0
    root: Vertex = 0
    filled: Edge = 0
    for current in range(some.size):
        if current == found:
            while number[root] >= 0:
                root += 1
            number[root], order[found], own.starts[own.components] = found, root, found
            found, own.components = found + 1, own.components + 1
        for edge in range(offsets[patches[order[current]]], offsets[patches[order[current]] + 1]):
            if (other := index_of[neighbors[edge]]) < 0:
                continue
            if number[other] < 0:
                number[other], order[found] = found, other
                found += 1
            graph.neighbors[filled], own.level.edge_weights[filled] = number[other], quotient.edge_weights[edge]
            filled += 1
        graph.offsets[current + 1], graph.weights[current] = filled, some.weights[order[current]]
        graph.total += graph.weights[current]
    own.starts[own.components] = some.size
    return own


def nested_order(quotient: PatchGraph, seed: int) -> Indices:
    """An order in which each cluster of a hierarchy of matchings is a range, so that any long range is compact."""
    work: Workspace = Workspace(seed)
    level = level_of(work, quotient)
    with cython.nogil:
        level = coarsen(work, level, 2, 2, level.graph.total)
    order = np.arange(level.graph.size, dtype=np.int32)
    while level.finer != cython.NULL:
        place = np.empty_like(order)
        place[order] = np.arange(len(order), dtype=np.int32)
        order = grouped(place[int_array(level.cluster, level.finer.graph.size)], len(order))[0]
        level = level.finer
    return order
