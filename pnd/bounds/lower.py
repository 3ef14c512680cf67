"""Proved lower bounds on the height, nnz and ops of every order of a graph."""

from math import isqrt

import numpy as np
from numpy.typing import NDArray

from pnd.bounds.counts import Bounds, clique_counts, least_height, least_nnz, least_ops
from pnd.bounds.minors import minor_cliques
from pnd.bounds.pieces import Pieces, components_of, halved, long_path, piece_of
from pnd.graph.containers.csr import Graph
from pnd.separators.concurrent.routing import flow_loads

FLOW_BUDGET = 120_000_000  # the vertices and entries that all flows together may scan
FLOW_STEP = 0.05
FEWEST_ROUNDS = 100
SMALLEST_FLOW = 32
SMALLEST_PIECE = 16


def lower_bounds(graph: Graph, cancel: bytearray | None = None) -> Bounds:
    """Costs that no order of the graph goes below. They are proved in integers, and may be far from the optimum.

    The graph is cut into ever smaller pieces. At each scale the pieces prove disjoint cliques of the filled graph, and
    so a bound on the i-th largest column count, for each i. Weights and a halo only add to a cost, and are left out.
    """
    if graph.size == 0:
        return Bounds(0, 0, 0)
    pieces = components_of(graph, cancel)
    degrees, path = np.diff(pieces.graph.offsets), long_path(pieces.graph, cancel)
    counts, budget = np.ones(graph.size, np.int64), FLOW_BUDGET
    while True:
        cliques = minor_cliques(pieces, cancel)
        budget -= _raise_by_flows(pieces, cliques, budget // 2, cancel)
        counts = np.maximum(counts, clique_counts(cliques, graph.size))
        if np.diff(pieces.ends).max() <= SMALLEST_PIECE:
            break
        pieces = halved(halved(pieces, cancel), cancel)
    nnz = least_nnz(counts, degrees)
    return Bounds(least_height(counts, path), nnz, least_ops(counts, nnz))


def flow_clique(graph: Graph, rounds: int, cancel: bytearray | None = None) -> int:
    """The size of a clique in every filled graph of a connected graph of unit weights, from a concurrent flow.

    Take a lowest node of the elimination tree whose subtree has more than half of the vertices. Its column is a clique,
    and no component of the rest has more than half. So at least half of each source's paths meet that clique, and it
    has at least as many vertices as it takes of the most loaded ones to carry so much.
    """
    carried = np.cumsum(np.sort(flow_loads(graph, rounds, FLOW_STEP, cancel))[::-1])
    return int(np.searchsorted(carried, rounds * ((graph.size + 1) // 2))) + 1


def _raise_by_flows(pieces: Pieces, cliques: NDArray[np.int32], budget: int, cancel: bytearray | None) -> int:
    """Raise the `cliques` of the largest pieces that the budget allows, and return how much of it was spent."""
    sizes = np.diff(pieces.ends)
    volumes = sizes + np.diff(pieces.graph.offsets[pieces.ends])
    eligible = np.flatnonzero(sizes >= SMALLEST_FLOW)
    spent = 0
    for index in eligible[np.argsort(-sizes[eligible], kind="stable")]:
        rounds = min(max(20 * isqrt(sizes[index]), FEWEST_ROUNDS), (budget - spent) // int(volumes[index]))
        # Each source carries a whole tree, so a flow proves cliques of about half its rounds at most.
        if rounds >= max(FEWEST_ROUNDS, 2 * cliques[index]):
            spent += rounds * int(volumes[index])
            cliques[index] = max(cliques[index], flow_clique(piece_of(pieces, index), rounds, cancel))
    return spent
