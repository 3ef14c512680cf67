"""Pairs for a saddle-point matrix whose constraints are the nodes of a network (de Niet and Wubs 2009).

Each other row is an arc, with entries at two nodes at most, as in flows, circuits and mixed methods of lowest order.
The arcs are ordered alone, and the pairs follow from their order, so that no separator has to hold whole pairs.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pnd.graph.build.pattern import graph_from_matrix
from pnd.graph.containers.csr import Graph
from pnd.spread.routes import Indices
from pnd.tree.permutation import inverse

# With fewer nodes than this share of the rows, few of them would lie in separators anyway.
LEAST_NODE_SHARE = 0.1
# The arcs of a node become a clique. Beyond this many times the matrix's entries, that is too dear.
MOST_GROWTH = 4
# Solvers take a pivot that is this share of its column. With a smaller entry at a node, the values must pick the pairs.
LEAST_ENTRY = 0.01


class Network(NamedTuple):
    arcs: Indices  # their rows
    nodes: Indices
    ends: Indices  # two rows, of each arc's nodes by their index. One beyond those is the ground

    def graph_of_arcs(self, graph: Graph, cancel: bytearray) -> Graph:
        """The arcs of a node are a clique in it."""
        marks = np.ones(len(graph.neighbors), bool)
        columns = sparse.csr_array((marks, graph.neighbors, graph.offsets), (graph.size,) * 2)[:, self.arcs]
        incidence = columns[self.nodes]
        of_arcs = graph_from_matrix(columns[self.arcs] + incidence.T @ incidence, cancel)
        return replace(of_arcs, weights=graph.weights[self.arcs])

    def rows_in(self, order: Indices) -> Indices:
        """The order of all rows that follows from that of the arcs."""
        places = np.empty(len(self.arcs) + len(self.nodes), np.int64)
        places[self.arcs] = 2 * inverse(order).astype(np.int64)
        places[self.nodes] = 2 * _places_of_nodes(self.ends[:, order], len(self.nodes)) + 1
        return np.argsort(places, kind="stable").astype(np.int32)


def network_of(graph: Graph, sizes: Any) -> Network | None:
    """None unless the rows without a diagonal are such nodes. `sizes` has the magnitudes of the matrix's entries."""
    is_node, degrees = sizes.diagonal() == 0, np.diff(graph.offsets)
    nodes, arcs = (np.flatnonzero(own).astype(np.int32) for own in (is_node, ~is_node))
    if (
        len(nodes) <= LEAST_NODE_SHARE * graph.size
        or np.square(degrees[nodes], dtype=float).sum() > MOST_GROWTH * graph.volume
    ):
        return None
    rows = sizes[nodes].maximum(sizes[:, nodes].T).tocsr()
    incidence = rows[:, arcs].tocsc()
    counts = np.diff(incidence.indptr)
    if incidence.nnz != degrees[nodes].sum() or not incidence.nnz or counts.max() > 2:
        return None
    if np.any(incidence.data < LEAST_ENTRY * rows.max(axis=1).toarray().ravel()[incidence.indices]):
        return None
    ends = np.full((2, len(arcs)), len(nodes), np.int32)
    for index in range(2):
        ends[index, counts > index] = incidence.indices[incidence.indptr[:-1][counts > index] + index]
    return Network(arcs, nodes, ends)


def _places_of_nodes(ends: Indices, ground: int) -> Any:
    """Each node follows its arc toward the ground in the spanning forest that takes the earliest arcs.

    Every set of nodes that the arcs so far connect then keeps one of them, without which its pivots would be singular.
    The root of a tree that misses the ground follows all the tree's arcs.
    """
    size = ground + 1
    low, high = ends.min(axis=0), ends.max(axis=0)
    _, first = np.unique(low.astype(np.int64) * size + high, return_index=True)
    forest = csgraph.minimum_spanning_tree(
        sparse.csr_array((first + 1.0, (low[first], high[first])), (size, size))
    ).tocoo()
    count, labels = csgraph.connected_components(forest, directed=False)
    roots, latest = np.zeros(count, np.int32), np.zeros(count, np.int64)
    np.maximum.at(roots, labels, np.arange(size, dtype=np.int32))
    np.maximum.at(latest, labels[low], np.arange(len(low)))
    depths = csgraph.dijkstra(forest, directed=False, indices=roots, unweighted=True, min_only=True)
    places = latest[labels]
    places[np.where(depths[forest.row] > depths[forest.col], forest.row, forest.col)] = forest.data - 1
    return places[:ground]
