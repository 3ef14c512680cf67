"""The band around a separator, within which a better one is sought."""

import cython
from cython.cimports.pnd.graph.build.rows import Copying, copy_rows, room_to_copy
from cython.cimports.pnd.graph.containers.prefetch import prefetch_search
from cython.cimports.pnd.graph.containers.types import Bytes, GraphView, Ints, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import BLACK, SEPARATOR, WHITE, Partition, list_separator
from cython.cimports.pnd.separators.refine.band import Band, BandData, Reach

from pnd.graph.build.rows import DROPPED

# In place of a vertex's number in the band.
OUTSIDE = cython.declare(cython.int, DROPPED)


def band_around(work: Workspace, graph: GraphView, partition: Partition, reach: Reach) -> Band:
    band = cython.cast(Band, work.take(cython.sizeof(BandData)))
    band.vertices, band.unit = work.ints(graph.size + 1), 1
    band.tolls[BLACK] = band.tolls[WHITE] = cython.NULL
    number = work.filled(graph.size, OUTSIDE)
    separator = band.size = list_separator(graph, partition, band.vertices)
    for index in range(separator):
        number[band.vertices[index]] = index
    for side in range(2):
        room = cython.cast(Weight, reach.share[side] * partition.weight[side])
        _add_layers(band, graph, partition.side, number, separator, side, reach, room)
        if side == BLACK:
            band.black_end = band.size
    _copy_rows(work, band, graph, number)
    band.weights, band.touches = work.ints(band.size), work.flags(band.size)
    for index in range(band.size):
        vertex = band.vertices[index]
        band.weights[index] = graph.weights[vertex]
        if band.starts[index + 1] - band.starts[index] < graph.offsets[vertex + 1] - graph.offsets[vertex]:
            band.touches[index] = _sides_outside(graph, partition.side, number, vertex)
    return band


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_layers(
    band: Band,
    graph: GraphView,
    sides: Bytes,
    number: Ints,
    separator: Vertex,
    side: cython.int,
    reach: Reach,
    room: Weight,
) -> cython.void:
    """Search outward from the separator, which is the start of the band, while the side has `room` to give."""
    first: Vertex = 0
    last: Vertex = separator
    for _ in range(reach.layers[side]):
        following: Vertex = band.size
        for index in range(first, last):
            prefetch_search(graph, band.vertices, index, last, number)
            vertex = band.vertices[index]
            for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                neighbor = graph.neighbors[edge]
                if (number[neighbor] < 0) & (sides[neighbor] == side) and neighbor < graph.size - reach.fixed:
                    room -= graph.weights[neighbor]
                    if room < 0:
                        return
                    number[neighbor] = band.size
                    band.vertices[band.size] = neighbor
                    band.size += 1
        if following == band.size:
            return
        first, last = following, band.size


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _copy_rows(work: Workspace, band: Band, graph: GraphView, number: Ints) -> cython.int:
    own = cython.declare(Copying)
    own.offsets, own.entries, own.vertices, own.names = graph.offsets, graph.neighbors, band.vertices, number
    room = room_to_copy(cython.address(own), band.size, band.size * (graph.offsets[graph.size] // max(graph.size, 1)))
    band.starts, band.neighbors = work.longs(band.size + 1), work.ints(room)
    own.ends, own.copied = band.starts + 1, band.neighbors
    copy_rows(cython.address(own), band.size)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sides_outside(graph: GraphView, sides: Bytes, number: Ints, vertex: Vertex) -> cython.int:
    """A bit for each side on which the vertex has a neighbour outside the band. Off the separator, that is its own."""
    if sides[vertex] != SEPARATOR:
        return 1 << sides[vertex]
    found: cython.int = 0
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        found |= (1 << sides[graph.neighbors[edge]]) & (number[graph.neighbors[edge]] >> 31)
    return found
