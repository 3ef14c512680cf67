"""A large graph's skeleton: one coarse level, built in independent chunks, that its subgraphs inherit.

A chunk is a range of vertices, and no cluster crosses from one to another. A subgraph keeps the clusters that still
have a vertex in it, with all the edges between them, so a separator of its skeleton is a separator of it.
"""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.matching import ClustersData, Level, coarsen, contract, finest_level
from cython.cimports.pnd.graph.prefetch import prefetch, prefetch_ahead
from cython.cimports.pnd.graph.types import Csr, Edge, GraphView, Ints, Vertex, Weight
from cython.cimports.pnd.graph.view import empty_graph, graph_of, int_array, int_data, new_graph, trimmed_graph, view_of
from cython.cimports.pnd.graph.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.csr import Graph


class Skeleton(NamedTuple):
    graph: Graph
    edge_weights: NDArray[np.int32]
    cluster: NDArray[np.int32]  # of each vertex of the fine graph


def level_of(work: Workspace, graph: GraphView, skeleton: object) -> Level:
    """The graph as a hierarchy, with its skeleton on top if it has one."""
    level = finest_level(work, graph)
    if not isinstance(skeleton, Skeleton):
        return level
    coarse = finest_level(work, view_of(work, skeleton.graph))
    coarse.finer, coarse.edge_weights, coarse.cluster = (
        level,
        int_data(skeleton.edge_weights),
        int_data(skeleton.cluster),
    )
    return coarse


def chunk_of(graph: Graph, start: int, end: int) -> Graph:
    """The rows from `start` to `end`. Their entries keep their numbers in the whole graph."""
    offsets = graph.offsets[start : end + 1]
    return Graph(offsets - offsets[0], graph.neighbors[offsets[0] : offsets[end - start]], graph.weights[start:end])


def match_chunk(
    chunk: Graph, start: Vertex, ratio: cython.int, seed: int, cancel: bytearray | None
) -> NDArray[np.int32]:
    """Each of the chunk's vertices' cluster, numbered from 0. A cluster has about `ratio` vertices."""
    work: Workspace = Workspace(seed, cancel)
    rows = view_of(work, chunk)
    with cython.nogil:
        heaviest = cython.cast(Weight, min(3.0 * ratio * rows.total / rows.size, rows.total))
        level = coarsen(
            work, finest_level(work, _inner_graph(work, rows, start)), 3 * (rows.size // (2 * ratio)), 4, heaviest
        )
        cluster = work.ints(level.graph.size)
        for vertex in range(level.graph.size):
            cluster[vertex] = vertex
        while level.finer != cython.NULL:
            for vertex in range(level.finer.graph.size):
                level.cluster[vertex] = cluster[level.cluster[vertex]]
            cluster = level.cluster
            level = level.finer
    return int_array(cluster, rows.size)


@cython.cfunc
@cython.nogil
def _inner_graph(work: Workspace, rows: GraphView, start: Vertex) -> GraphView:
    graph = new_graph(work, rows.size, 0, rows.offsets[rows.size] + 1)
    graph.weights, graph.total = rows.weights, rows.total
    entry: Edge = 0
    for vertex in range(rows.size):
        for edge in range(rows.offsets[vertex], rows.offsets[vertex + 1]):
            graph.neighbors[entry] = rows.neighbors[edge] - start
            entry += cython.cast(cython.uint, rows.neighbors[edge] - start) < cython.cast(cython.uint, rows.size)
        graph.offsets[vertex + 1] = entry
    return graph


def contract_chunk(
    chunk: Graph,
    start: Vertex,
    window: tuple[int, NDArray[np.int32]],
    base: Vertex,
    count: Vertex,
    total: Vertex,
    cancel: bytearray | None,
) -> Skeleton:
    """The skeleton's rows for the chunk's `count` clusters, which are numbered from `base` among `total`.

    `window` is a vertex, and the clusters of those from it on. It covers the chunk and its neighbours.
    """
    work: Workspace = Workspace(0, cancel)
    low: Vertex = window[0]
    cluster = window[1]
    rows = view_of(work, chunk)
    clusters = cython.declare(ClustersData)
    clusters.count, clusters.cluster = count, int_data(cluster) - low
    with cython.nogil:
        coarse = finest_level(work, new_graph(work, count, 0, rows.offsets[rows.size] + 1))
        coarse.finer, coarse.edge_weights = finest_level(work, rows), work.ints(rows.offsets[rows.size] + 1)
        coarse.graph.weights = work.filled(count, 0)
        clusters.first, clusters.following = work.filled(count, -1), work.ints(rows.size)
        for vertex in range(rows.size):
            own = clusters.cluster[start + vertex] - base
            clusters.following[vertex], clusters.first[own] = clusters.first[own], vertex
            coarse.graph.weights[own] += rows.weights[vertex]
        contract(work, coarse, cython.address(clusters), base, total)
    return Skeleton(graph_of(coarse.graph), int_array(coarse.edge_weights, coarse.graph.offsets[count]), cluster[:0])


def joined(parts: list[Skeleton], cluster: NDArray[np.int32]) -> Skeleton:
    """The skeleton whose rows are those of the chunks."""
    lengths = np.concatenate([[0], *[np.diff(part.graph.offsets) for part in parts]])
    neighbors = np.concatenate([part.graph.neighbors for part in parts])
    graph = Graph(np.cumsum(lengths), neighbors, np.concatenate([part.graph.weights for part in parts]))
    return Skeleton(graph, np.concatenate([part.edge_weights for part in parts]), cluster)


def inherited(skeleton: Skeleton, subgraph: Graph, labels: NDArray[np.int32]) -> Skeleton:
    """The skeleton of a subgraph, whose vertices are `labels` in the skeleton's own graph."""
    work: Workspace = Workspace()
    part, names = view_of(work, subgraph), int_data(labels)
    whole = level_of(work, part, skeleton)
    cluster = np.empty(part.size, np.int32)
    coarse = finest_level(work, cython.cast(GraphView, work.take(cython.sizeof(Csr))))
    room = empty_graph(coarse.graph, whole.graph.size, whole.graph.offsets[whole.graph.size] + 1)
    edge_weights = np.empty(len(room[1]), np.int32)
    coarse.edge_weights, coarse.cluster = int_data(edge_weights), int_data(cluster)
    with cython.nogil:
        number, kept = work.filled(whole.graph.size, -1), work.ints(whole.graph.size)
        _keep_clusters(whole, part, names, coarse, number, kept)
        _keep_edges(whole, coarse, number, kept)
    edge_weights.resize(coarse.graph.offsets[coarse.graph.size], refcheck=False)
    return Skeleton(trimmed_graph(coarse.graph, room), edge_weights, cluster)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _keep_clusters(whole: Level, part: GraphView, labels: Ints, coarse: Level, number: Ints, kept: Ints) -> cython.void:
    """Number the clusters as the subgraph meets them, which keeps its locality."""
    count: Vertex = 0
    # In a loop of their own, these scattered reads overlap.
    for vertex in range(part.size):
        coarse.cluster[vertex] = whole.cluster[labels[vertex]]
    for vertex in range(part.size):
        old = coarse.cluster[vertex]
        if number[old] < 0:
            number[old], kept[count], coarse.graph.weights[count] = count, old, 0
            count += 1
        coarse.cluster[vertex] = number[old]
        coarse.graph.weights[number[old]] += part.weights[vertex]
    coarse.graph.size = count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _keep_edges(whole: Level, coarse: Level, number: Ints, kept: Ints) -> cython.void:
    entry: Edge = 0
    for cluster in range(coarse.graph.size):
        prefetch_ahead(whole.graph, kept, cluster, coarse.graph.size)
        if cluster + 8 < coarse.graph.size:
            prefetch(whole.edge_weights + whole.graph.offsets[kept[cluster + 8]])
        for edge in range(whole.graph.offsets[kept[cluster]], whole.graph.offsets[kept[cluster] + 1]):
            other = number[whole.graph.neighbors[edge]]
            coarse.graph.neighbors[entry], coarse.edge_weights[entry] = other, whole.edge_weights[edge]
            entry += other >= 0
        coarse.graph.offsets[cluster + 1] = entry
