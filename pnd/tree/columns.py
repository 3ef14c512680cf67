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


def elimination_tree(graph: Graph, perm: Any, cancel: bytearray | None = None) -> EliminationTree:
    """The tree and the counts by position in `perm`, which need not be a post-order."""
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    tree = tree_of(work, view, perm)
    with cython.nogil:
        counts = column_counts(work, view, tree)
    # The kernels work in a post-order, which has the same tree and counts under other numbers.
    order = np.asarray(perm, np.int32)
    node_at = int_array(tree.iperm, tree.size)[order]
    parent = int_array(tree.parent, tree.size)[node_at]
    parent = np.where(parent < 0, parent, inverse(node_at)[parent])
    return EliminationTree(parent, int_array(counts, tree.size)[node_at], graph.weights[order])
