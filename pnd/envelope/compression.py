"""Merging indistinguishable vertices before an ordering, where a sample shows that it pays."""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.random import random_below, scramble
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Seed, Vertex
from cython.cimports.pnd.graph.containers.view import graph_of, int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.alike import merge_indistinguishable
from cython.cimports.pnd.graph.reductions.record import new_record, undo_records
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph

SAMPLES = cython.declare(cython.int, 64)


def order_compressed(
    graph: Graph, orderer: Callable[[Graph], NDArray[np.int32]], cancel: bytearray | None
) -> NDArray[np.int32]:
    """Apply `orderer` to the compressed graph and expand its order, or apply it to the graph itself."""
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    compressed = view
    with cython.nogil:
        record = new_record(work, cython.NULL, view.size)
        if _compresses_well(work, view):
            compressed = merge_indistinguishable(work, view, record)
    if compressed == view:
        return orderer(graph)
    groups, order = orderer(graph_of(compressed)), np.empty(graph.size, np.int32)
    source, target = int_data(groups), int_data(order)
    with cython.nogil:
        undo_records(work, record, source, target)
    return order


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _compresses_well(work: Workspace, graph: GraphView) -> cython.int:
    """Whether a third of the sampled vertices seem to have a double. The sample reads a small part of a large graph."""
    budget: Edge = graph.offsets[graph.size] // 16 + (1 << 16)
    sampled: cython.int = 0
    doubled: cython.int = 0
    while sampled < min(SAMPLES, graph.size) and budget > 0:
        work.poll()
        sampled += 1
        vertex: Vertex = random_below(work, graph.size)
        degree: Edge = graph.offsets[vertex + 1] - graph.offsets[vertex]
        own = _neighborhood_hash(graph, vertex)
        budget -= degree
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            neighbor = graph.neighbors[edge]
            if budget > 0 and graph.offsets[neighbor + 1] - graph.offsets[neighbor] == degree:
                budget -= degree
                if _neighborhood_hash(graph, neighbor) == own:
                    doubled += 1
                    break
    return 3 * doubled > sampled


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _neighborhood_hash(graph: GraphView, vertex: Vertex) -> Seed:
    total: Seed = scramble(vertex + 1)
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        total += scramble(graph.neighbors[edge] + 1)
    return total
