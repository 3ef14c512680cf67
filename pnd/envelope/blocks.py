"""Renumbering a graph block by block. A block is a connected component of the vertices of one stage."""

from dataclasses import dataclass

import cython
import numpy as np
from cython.cimports.pnd.envelope.diameter import least_degree, sweep_from_periphery
from cython.cimports.pnd.envelope.levels import Levels, new_levels
from cython.cimports.pnd.graph.containers.prefetch import prefetch_ahead
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import int_array, int_data, long_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph


@dataclass(frozen=True, eq=False)
class StagedComponents:
    """Blocks are in the order of their stages. Each is numbered breadth-first, so neighbours lie close in memory."""

    graph: Graph
    labels: NDArray[np.int32]  # each vertex's number in the given graph
    bounds: NDArray[np.int32]  # block i is bounds[i]:bounds[i + 1]
    distance: NDArray[np.int32]  # from the block's first vertex, which is an end of its pseudo-diameter
    staged: bool  # whether edges may join blocks


Layout = cython.struct(labels=Ints, bounds=Ints, distance=Ints, count=Vertex)


def blocks_of(graph: Graph, stages: NDArray[np.integer] | None, cancel: bytearray | None) -> StagedComponents:
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    labels, distance = np.empty(graph.size + 1, np.int32), np.empty(graph.size, np.int32)
    layout = cython.declare(Layout)
    layout.labels, layout.distance, layout.count = int_data(labels), int_data(distance), 0
    layout.bounds = work.ints(graph.size + 1)
    layout.bounds[0] = 0
    members, ends = _by_stage(graph.size, stages)
    member, stage_end = int_data(members), int_data(ends)
    stage_count: Vertex = len(ends) - 1
    with cython.nogil:
        levels = new_levels(work, view, False)
        for stage in range(stage_count):
            size: Vertex = stage_end[stage + 1] - stage_end[stage]
            _lay_out_stage(work, levels, member + stage_end[stage], size, cython.address(layout))
    bounds = int_array(layout.bounds, layout.count + 1)
    return StagedComponents(
        _renumbered(work, view, layout.labels), labels[: graph.size], bounds, distance, stage_count > 1
    )


def _by_stage(size: int, stages: NDArray[np.integer] | None) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The vertices in the order of their stages, and the bounds of the stages in that order."""
    if stages is None:
        return np.arange(size, dtype=np.int32), np.array([0, size], np.int32)
    members = np.argsort(stages, kind="stable").astype(np.int32)
    changes = np.flatnonzero(np.diff(stages[members])) + 1
    return members, np.concatenate([[0], changes, [size]]).astype(np.int32)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _lay_out_stage(
    work: Workspace, levels: Levels, members: Ints, size: Vertex, layout: cython.pointer[Layout]
) -> cython.int:
    for index in range(size):
        levels.is_open[members[index]] = 1
    for index in range(-1, size):
        start: Vertex = members[index] if index >= 0 else least_degree(levels, members, size)
        if size == 0 or not levels.is_open[start]:
            continue
        first = layout.bounds[layout.count]
        levels.queue = layout.labels + first
        sweep_from_periphery(work, levels, start, False)
        for level in range(levels.height):
            for place in range(levels.starts[level], levels.starts[level + 1]):
                layout.distance[first + place] = level
        layout.count += 1
        layout.bounds[layout.count] = first + levels.count
    return 0


@cython.cfunc
def _renumbered(work: Workspace, graph: GraphView, labels: Ints) -> object:
    offsets, weights = np.empty(graph.size + 1, np.int64), np.ones(graph.size, np.int32)
    neighbors = np.empty(graph.offsets[graph.size], np.int32)
    ends, target, weight = long_data(offsets), int_data(neighbors), int_data(weights)
    with cython.nogil:
        number = work.ints(graph.size)
        for vertex in range(graph.size):
            number[labels[vertex]] = vertex
        entry: Edge = 0
        ends[0] = 0
        for vertex in range(graph.size):
            if vertex & 1023 == 0:
                work.poll()
            prefetch_ahead(graph, labels, vertex, graph.size)
            for edge in range(graph.offsets[labels[vertex]], graph.offsets[labels[vertex] + 1]):
                target[entry] = number[graph.neighbors[edge]]
                entry += 1
            ends[vertex + 1] = entry
            if graph.total != graph.size:
                weight[vertex] = graph.weights[labels[vertex]]
    return Graph(offsets, neighbors, weights)
