"""Orders of a graph's first vertices, under the others as their halo."""

import numpy as np
from numpy.typing import NDArray

from pnd.graph.build.rows import DROPPED, Rows, rows_of
from pnd.graph.containers.csr import Graph
from pnd.tree.columns import EliminationTree, elimination_tree, postordered_tree, selected
from pnd.tree.lowest import lowest_tree

Indices = NDArray[np.int32]


def with_halo(graph: Graph, size: int) -> Graph:
    """The graph as the kernels that order want it, with its vertices from `size` on as the halo."""
    if size == graph.size:
        return graph
    everything = np.arange(graph.size, dtype=np.int32)
    names = np.where(everything < size, everything, np.int32(DROPPED))
    return Graph(*rows_of(Rows(graph.offsets, graph.neighbors), everything, names), graph.weights, graph.size - size)


def postordered_under_halo(
    graph: Graph, order: Indices, is_lowest: bool, cancel: bytearray
) -> tuple[Indices, EliminationTree]:
    """With its tree, in which a vertex whose parent is in the halo is a root."""
    whole = _completed(graph, order)
    if is_lowest:
        whole = lowest_tree(graph, whole, cancel, graph.size - len(order))
        whole = _completed(graph, whole[whole < len(order)])
    whole, tree = postordered_tree(graph, whole, cancel)
    nodes = np.flatnonzero(whole < len(order)).astype(np.int32)
    return whole[nodes], selected(tree, nodes)


def tree_under_halo(graph: Graph, order: Indices, cancel: bytearray) -> EliminationTree:
    """The same tree, for an order that is to stay as it is."""
    return selected(elimination_tree(graph, _completed(graph, order), cancel), np.arange(len(order), dtype=np.int32))


def _completed(graph: Graph, order: Indices) -> Indices:
    return np.concatenate([order, np.arange(len(order), graph.size, dtype=np.int32)])
