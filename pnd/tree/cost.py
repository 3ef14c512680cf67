"""The exact cost of the Cholesky factorization under an order."""

from dataclasses import dataclass
from typing import Any

import cython
from cython.cimports.pnd.graph.containers.types import Ints
from cython.cimports.pnd.graph.containers.view import int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.tree.cost import Totals, Wide, squares_to, wide_to_int
from cython.cimports.pnd.tree.counts import column_counts
from cython.cimports.pnd.tree.elimination import NO_PARENT, Tree, TreeData, tree_of

from pnd.graph.containers.csr import Graph
from pnd.tree.columns import EliminationTree


@dataclass(frozen=True)
class Cost:
    """Exact counts for the factor L.

    Attributes:
        nnz: The entries of L, with its diagonal.
        ops: The sum of the squared column counts.
        height: The number of columns on the elimination tree's longest path.
        largest_front: The largest column count, which is the order of the largest frontal matrix.
        critical_ops: The most ops on any path from a leaf to a root.
    """

    nnz: int
    ops: int
    height: int
    largest_front: int
    critical_ops: int


def cost_of(graph: Graph, perm: Any, cancel: bytearray | None = None) -> Cost:
    """The cost of eliminating the vertices in the order `perm`. A vertex of weight w counts as w columns."""
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    tree = tree_of(work, view, perm)
    with cython.nogil:
        counts = column_counts(work, view, tree)
    return _summed(work, tree, counts)


def cost_from(columns: EliminationTree) -> Cost:
    """The cost of the order whose tree and counts these are."""
    tree = cython.declare(TreeData)
    tree.size, tree.parent, tree.weights = len(columns.parent), int_data(columns.parent), int_data(columns.weights)
    return _summed(Workspace(), cython.address(tree), int_data(columns.counts))


@cython.cfunc
def _summed(work: Workspace, tree: Tree, counts: Ints) -> Cost:
    totals: Totals = Totals(0, 0, 0, 0, 0)
    with cython.nogil:
        _add_columns(work, tree, counts, cython.address(totals))
    return Cost(
        totals.nnz, wide_to_int(totals.ops), totals.height, totals.largest_front, wide_to_int(totals.critical_ops)
    )


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _add_columns(work: Workspace, tree: Tree, counts: Ints, totals: cython.pointer[Totals]) -> cython.int:
    """Sum over the nodes, and along the paths from the roots down."""
    depth = work.ints(tree.size)
    path_ops = cython.cast(cython.pointer(Wide), work.take(tree.size * cython.sizeof(Wide)))
    for node in range(tree.size - 1, -1, -1):
        weight = tree.weights[node]
        count: cython.longlong = counts[node]
        depth[node] = weight
        path_ops[node] = count * count if weight == 1 else squares_to(count) - squares_to(count - weight)
        totals.nnz += weight * (2 * count - weight + 1) // 2
        totals.ops += path_ops[node]
        parent = tree.parent[node]
        if parent != NO_PARENT:
            depth[node] += depth[parent]
            path_ops[node] += path_ops[parent]
        totals.height = max(totals.height, depth[node])
        totals.largest_front = max(totals.largest_front, counts[node])
        if path_ops[node] > totals.critical_ops:
            totals.critical_ops = path_ops[node]
    return 0
