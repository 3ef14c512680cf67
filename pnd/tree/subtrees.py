"""Measuring a piece of the elimination tree, on which finished subtrees may hang."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.types import Seed, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from cython.cimports.pnd.tree.cost import Wide, squares_to, wide_to_int
from numpy.typing import NDArray

from pnd.tree.columns import EliminationTree
from pnd.tree.cost import Cost


class Subtrees(NamedTuple):
    """What each of some subtrees amounts to."""

    rows: NDArray[np.int32]
    heights: NDArray[np.int32]
    critical_ops: NDArray[np.int64]  # 128 bits each, as a row of the low and the high half

    def selected(self, roots: NDArray[np.integer]) -> "Subtrees":
        return Subtrees(self.rows[roots], self.heights[roots], self.critical_ops[roots])


def joined_subtrees(*lists: Subtrees) -> Subtrees:
    return Subtrees(*map(np.concatenate, zip(*lists, strict=True)))


def bare(sizes: NDArray[np.int32]) -> Subtrees:
    """For nodes that stand for so many rows, and have nothing below them."""
    return Subtrees(sizes.copy(), np.zeros(len(sizes), np.int32), np.zeros((len(sizes), 2), np.int64))


def total_cost(costs: list[Cost]) -> Cost:
    """The cost of a tree, from those that `climb` gave for its pieces."""
    return Cost(
        sum(cost.nnz for cost in costs),
        sum(cost.ops for cost in costs),
        max(cost.height for cost in costs),
        max(cost.largest_front for cost in costs),
        max(cost.critical_ops for cost in costs),
    )


def climb(tree: EliminationTree, subtrees: Subtrees) -> Cost:
    """Grow each node's entry in `subtrees` into that of its whole subtree. A node of weight 0 adds no cost."""
    size: Vertex = len(tree.parent)
    parent, counts, weights = int_data(tree.parent), int_data(tree.counts), int_data(tree.weights)
    rows, heights = int_data(subtrees.rows), int_data(subtrees.heights)
    halves = cython.cast(cython.pointer[Seed], long_data(subtrees.critical_ops))
    nnz: cython.longlong = 0
    ops = critical = cython.cast(Wide, 0)
    height = front = cython.cast(cython.int, 0)
    with cython.nogil:
        for node in range(size):
            count, weight = cython.cast(cython.longlong, counts[node]), weights[node]
            own: Wide = count * count if weight == 1 else squares_to(count) - squares_to(count - weight)
            path: Wide = _joined(halves, node) + own
            _store(halves, node, path)
            heights[node] += weight
            nnz, ops = nnz + weight * (2 * count - weight + 1) // 2, ops + own
            height, front = max(height, heights[node]), max(front, counts[node] if weight > 0 else 0)
            if path > critical:
                critical = path
            if parent[node] >= 0:
                rows[parent[node]] += rows[node]
                heights[parent[node]] = max(heights[parent[node]], heights[node])
                if path > _joined(halves, parent[node]):
                    _store(halves, parent[node], path)
    return Cost(nnz, wide_to_int(ops), height, front, wide_to_int(critical))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _joined(halves: cython.pointer[Seed], node: cython.longlong) -> Wide:
    return cython.cast(Wide, halves[2 * node + 1]) << 64 | halves[2 * node]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _store(halves: cython.pointer[Seed], node: cython.longlong, value: Wide) -> cython.void:
    halves[2 * node], halves[2 * node + 1] = value, value >> 64
