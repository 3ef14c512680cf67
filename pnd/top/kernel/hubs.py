"""The hubs in a cut of the patches."""

import cython
from cython.cimports.libc.math import ceil, rint
from cython.cimports.pnd.graph.containers.types import Bytes, Ints, Vertex
from cython.cimports.pnd.separators.partition import BLACK, WHITE
from cython.cimports.pnd.top.kernel.quotients import Induced

# A cut through a patch has about this share of the edges around it.
CROSS_SECTION = cython.declare(cython.double, 1 / 3)
MOST_WEIGHT = cython.declare(cython.double, 2**30)


def weigh_for_separators(
    subgraph: cython.pointer[Induced], is_hub: Bytes, edges_per_vertex: cython.double, weights: Ints
) -> cython.void:
    """A separator of patches takes a cross-section of each, but a hub whole. So hubs weigh more, in that ratio."""
    graph, indices = subgraph.level.graph, subgraph.indices
    edges: cython.double = 0
    weight: cython.double = 0
    patches: Vertex = 0
    for patch in range(graph.size):
        if not is_hub[indices[patch]]:
            patches, weight = patches + 1, weight + graph.weights[patch]
            for edge in range(graph.offsets[patch], graph.offsets[patch + 1]):
                edges += subgraph.level.edge_weights[edge] * (1 - is_hub[indices[graph.neighbors[edge]]])
    of_hub: cython.double = max(weight / max(CROSS_SECTION * edges / edges_per_vertex, patches, 1), 1)
    scale: cython.double = min(MOST_WEIGHT / (weight + of_hub * (graph.size - patches)), 1)
    for patch in range(graph.size):
        own: cython.double = of_hub if is_hub[indices[patch]] else graph.weights[patch]
        weights[indices[patch]] = cython.cast(cython.int, ceil(scale * own))


def settle_hubs(
    subgraph: cython.pointer[Induced], is_hub: Bytes, edges_per_vertex: cython.double, sides: Bytes
) -> cython.double:
    """Give each hub the side of its patches, or else black, whose edge to white makes it part of the separator.

    Returns the edges between the sides that are no hub's, and as many more as the hubs in the separator are worth.
    """
    graph, indices = subgraph.level.graph, subgraph.indices
    for patch in range(graph.size):
        if is_hub[indices[patch]] and (touched := _sides_around(subgraph, patch, is_hub, sides)):
            sides[indices[patch]] = BLACK if touched & (1 << BLACK) else WHITE
    edges: cython.double = 0
    hubs: Vertex = 0
    for patch in range(graph.size):
        own: Vertex = indices[patch]
        meets_white: cython.int = 0
        for edge in range(graph.offsets[patch], graph.offsets[patch + 1] if sides[own] == BLACK else 0):
            if sides[indices[graph.neighbors[edge]]] == WHITE:
                meets_white = True
                edges += subgraph.level.edge_weights[edge] * (is_hub[own] + is_hub[indices[graph.neighbors[edge]]] == 0)
        hubs += is_hub[own] & meets_white
    return edges + rint(hubs * edges_per_vertex)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sides_around(subgraph: cython.pointer[Induced], patch: Vertex, is_hub: Bytes, sides: Bytes) -> cython.int:
    """A bit for the side of each neighbour that is no hub."""
    graph = subgraph.level.graph
    touched: cython.int = 0
    for edge in range(graph.offsets[patch], graph.offsets[patch + 1]):
        other = subgraph.indices[graph.neighbors[edge]]
        touched |= (1 - is_hub[other]) << sides[other]
    return touched
