"""The elimination tree and the column counts of any order, as arrays."""

from dataclasses import dataclass
from typing import Any

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.view import int_array, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.tree.counts import column_counts
from cython.cimports.pnd.tree.elimination import tree_of
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph
from pnd.graph.containers.passes import put, taken
from pnd.tree.permutation import ReadOnlyArrays, inverse


@dataclass(frozen=True, eq=False)
class EliminationTree(ReadOnlyArrays):
    """Node k is the k-th pivot, `perm[k]`.

    Attributes:
        parent: The row of the first entry below the diagonal in each column of L, or -1 at a root.
        counts: The entries in each column of L, with the diagonal.
        weights: The columns that each node stands for: 1, unless the vertices were given weights. `counts` then
            describes the first of them.
    """

    parent: NDArray[np.int32]
    counts: NDArray[np.int32]
    weights: NDArray[np.int32]


def postordered_tree(
    graph: Graph, perm: Any, cancel: bytearray | None = None
) -> tuple[NDArray[np.int32], EliminationTree]:
    """A post-order with the fill of `perm`, and its tree."""
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    tree = tree_of(work, view, perm)
    with cython.nogil:
        counts = column_counts(work, view, tree)
    columns = int_array(tree.parent, tree.size), int_array(counts, tree.size), int_array(tree.weights, tree.size)
    return int_array(tree.perm, tree.size), EliminationTree(*columns)


def elimination_tree(graph: Graph, perm: Any, cancel: bytearray | None = None) -> EliminationTree:
    """The tree and the counts by position in `perm`, which need not be a post-order."""
    postorder, tree = postordered_tree(graph, perm, cancel)
    return selected(tree, taken(inverse(postorder), np.ascontiguousarray(perm, np.int32)))


def selected(tree: EliminationTree, nodes: NDArray[np.int32]) -> EliminationTree:
    """Some nodes, in another order. Those whose parents are left out are roots."""
    places = np.full(len(tree.parent), -1, np.int32)
    put(places, nodes, np.arange(len(nodes), dtype=np.int32))
    return EliminationTree(
        taken(places, taken(tree.parent, nodes)), taken(tree.counts, nodes), taken(tree.weights, nodes)
    )
