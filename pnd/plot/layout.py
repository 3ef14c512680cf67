"""Where the nodes of the elimination tree go in its picture."""

from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.view import byte_data, double_data, int_data
from numpy.typing import NDArray

from pnd.tree.assembly import front_ops
from pnd.tree.columns import EliminationTree


class Layout(NamedTuple):
    """Of each node: its subtree's size and mean position, and the ops from the root down to it, itself included."""

    sizes: NDArray[np.float64]
    centres: NDArray[np.float64]
    depths: NDArray[np.float64]
    critical: NDArray[np.bool_]  # whether it is on the path with the most ops


def tree_layout(tree: EliminationTree) -> Layout:
    size: cython.int = len(tree.parent)
    sizes, sums = np.ones(size), np.arange(size) + 0.5
    depths = front_ops(tree.weights.astype(float), tree.counts.astype(float))
    parent, below, total, depth = int_data(tree.parent), double_data(sizes), double_data(sums), double_data(depths)
    for node in range(size):
        if parent[node] >= 0:
            below[parent[node]] += below[node]
            total[parent[node]] += total[node]
    for node in range(size - 1, -1, -1):
        if parent[node] >= 0:
            depth[node] += depth[parent[node]]
    return Layout(sizes, sums / sizes, depths, _path_to_root(tree, depths.argmax() if size else -1))


def _path_to_root(tree: EliminationTree, node: cython.int) -> Any:
    flags = np.zeros(len(tree.parent), np.uint8)
    parent, on_path = int_data(tree.parent), byte_data(flags)
    while node >= 0:
        on_path[node] = 1
        node = parent[node]
    return flags.view(bool)
