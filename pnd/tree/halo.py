"""Orders of a graph's first vertices, under the others as their halo."""

import numpy as np
from numpy.typing import NDArray

from pnd.graph.build.rows import DROPPED, Rows, rows_of
from pnd.graph.containers.csr import Graph
from pnd.tree.columns import EliminationTree, elimination_tree
from pnd.tree.elimination import postordered
from pnd.tree.lowest import lowest_tree

Indices = NDArray[np.int32]


def with_halo(graph: Graph, size: int) -> Graph:
    """The graph as the kernels that order want it, with its vertices from `size` on as the halo."""
    if size == graph.size:
        return graph
    everything = np.arange(graph.size, dtype=np.int32)
    names = np.where(everything < size, everything, np.int32(DROPPED))
    return Graph(*rows_of(Rows(graph.offsets, graph.neighbors), everything, names), graph.weights, graph.size - size)


def postordered_under_halo(graph: Graph, order: Indices, is_lowest: bool, cancel: bytearray) -> Indices:
    whole, halo = _completed(graph, order), graph.size - len(order)
    whole = lowest_tree(graph, whole, cancel, halo) if is_lowest else postordered(graph, whole, cancel)
    return whole[whole < len(order)]


def tree_under_halo(graph: Graph, order: Indices, cancel: bytearray) -> EliminationTree:
    """A vertex whose parent is in the halo is a root."""
    size, whole = len(order), elimination_tree(graph, _completed(graph, order), cancel)
    parent = whole.parent[:size]
    return EliminationTree(np.where(parent < size, parent, np.int32(-1)), whole.counts[:size], whole.weights[:size])


def _completed(graph: Graph, order: Indices) -> Indices:
    return np.concatenate([order, np.arange(len(order), graph.size, dtype=np.int32)])
