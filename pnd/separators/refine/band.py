"""The band around a separator, within which a better one is sought."""

import cython
from cython.cimports.pnd.graph.containers.prefetch import prefetch_search
from cython.cimports.pnd.graph.containers.types import Bytes, GraphView, Ints, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import BLACK, WHITE, Partition, list_separator
from cython.cimports.pnd.separators.refine.band import Band, BandData, Reach

# In place of a vertex's number in the band, which is otherwise -1 outside it.
FIXED = cython.declare(cython.int, -2)


def band_around(work: Workspace, graph: GraphView, partition: Partition, reach: Reach) -> Band:
    band = cython.cast(Band, work.take(cython.sizeof(BandData)))
    band.vertices, band.unit = work.ints(graph.size + 1), 1
    band.tolls[BLACK] = band.tolls[WHITE] = cython.NULL
    number = work.filled(graph.size, -1)
    for vertex in range(graph.size - reach.fixed, graph.size):
        number[vertex] = FIXED
    separator = band.size = list_separator(graph, partition, band.vertices)
    for index in range(separator):
        number[band.vertices[index]] = index
    for side in range(2):
        room = cython.cast(Weight, reach.share[side] * partition.weight[side])
        _add_layers(band, graph, partition.side, number, separator, side, reach.layers[side], room)
        if side == BLACK:
            band.black_end = band.size
    band.weights = work.ints(band.size)
    band.touches = work.flags(band.size)
    band.starts = work.longs(band.size + 1)
    entries: cython.longlong = 1
    for index in range(band.size):
        vertex = band.vertices[index]
        band.weights[index] = graph.weights[vertex]
        entries += graph.offsets[vertex + 1] - graph.offsets[vertex]
    band.neighbors = work.ints(entries)
    _copy_edges(band, graph, partition.side, number)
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
    layers: cython.int,
    room: Weight,
) -> cython.void:
    """Search outward from the separator, which is the start of the band, while the side has `room` to give."""
    first: Vertex = 0
    last: Vertex = separator
    for _ in range(layers):
        following: Vertex = band.size
        for index in range(first, last):
            prefetch_search(graph, band.vertices, index, last, number)
            vertex = band.vertices[index]
            for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                neighbor = graph.neighbors[edge]
                if (number[neighbor] == -1) & (sides[neighbor] == side):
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
@cython.exceptval(check=False)
def _copy_edges(band: Band, graph: GraphView, sides: Bytes, number: Ints) -> cython.void:
    copied, neighbors = band.neighbors, graph.neighbors
    end: cython.longlong = 0
    band.starts[0] = 0
    for index in range(band.size):
        prefetch_search(graph, band.vertices, index, band.size, number)
        vertex = band.vertices[index]
        # Without a branch, which the processor could not predict.
        touches: cython.int = 0
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            other = copied[end] = number[neighbors[edge]]
            end += other >= 0
            touches |= (1 << sides[neighbors[edge]]) & (other >> 31)
        band.touches[index], band.starts[index + 1] = touches, end
