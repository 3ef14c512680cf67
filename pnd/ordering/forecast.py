"""A forecast of the factorization's operations, before any ordering, from how fast some small balls grow."""

import numpy as np

from pnd.graph.build.rows import rows_of
from pnd.graph.containers.passes import hashed
from pnd.spread.graph import SpreadGraph

# The largest of so many forecasts counts, since a ball may meet the boundary. A ball grows until it has so many layers
# or vertices, and not through hubs.
BALLS = 3
MOST_LAYERS = 20
MOST_VERTICES = 1500
MOST_DEGREE = 1000
# On grids in two and in three dimensions, the top separator has about this share of the surface of a ball as large as
# the graph, and the operations are a few times the separator's cube.
SEPARATOR_SHARE = 0.3
OPS_PER_CUBE = 6


def forecast_ops(graph: SpreadGraph) -> float:
    """Mostly within a factor of ten on meshes, and far too high on networks.

    It is the same on every member, however the rows are spread.
    """
    size = graph.vertices
    centres = hashed(np.arange(BALLS, dtype=np.int32), 1, size)
    separator = max(_separator(_layers(graph, centre), size) for centre in centres)
    return OPS_PER_CUBE * (separator * graph.team.total(graph.weights.sum()) / size) ** 3


def _layers(graph: SpreadGraph, centre: int) -> list[int]:
    """How many vertices lie at each distance from the centre."""
    team, rows, start, end = graph.team, graph.rows, graph.start, graph.end
    layer, before, sizes = np.array([centre], np.int32), np.zeros(0, np.int32), [1]
    while len(layer) and len(sizes) <= MOST_LAYERS and sum(sizes) < MOST_VERTICES:
        own = layer[(start <= layer) & (layer < end)] - np.int32(start)
        own = own[rows.offsets[own + 1] - rows.offsets[own] <= MOST_DEGREE]
        reached = np.concatenate(team.share(np.unique(rows_of(rows, own).entries)))
        layer, before = np.setdiff1d(reached, np.concatenate([before, layer])), layer
        sizes.append(len(layer))
    return sizes


def _separator(layers: list[int], size: int) -> float:
    """In d dimensions, a ball's surface is d times its volume over its radius."""
    surface, volume = layers[-1], sum(layers)
    dimension = min(max(len(layers) * surface / volume, 1), 3)
    return SEPARATOR_SHARE * surface * (size / volume) ** (1 - 1 / dimension)
