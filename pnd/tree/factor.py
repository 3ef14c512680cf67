"""The pattern of L, row by row. A row is the union of the tree's paths from its earlier neighbours (Liu 1986)."""

from dataclasses import replace
from typing import Any

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph
from pnd.tree.columns import EliminationTree, elimination_tree
from pnd.tree.permutation import inverse


def factor_pattern(graph: Graph, perm: NDArray[np.int32]) -> Any:
    """L as a boolean CSC array with sorted columns. It has one column for each vertex, whatever the weights."""
    from scipy import sparse

    tree = elimination_tree(replace(graph, weights=np.ones_like(graph.weights)), perm)
    offsets = np.concatenate(([0], np.cumsum(tree.counts, dtype=np.int64)))
    index_type = _index_type(int(offsets[graph.size]))
    indices, ends = np.empty(offsets[graph.size], np.int32), offsets.copy()
    entries, end = int_data(indices), long_data(ends)
    rows: _FactorRows = _FactorRows(graph, perm, tree)
    with cython.nogil:
        for row in range(rows.graph.size):
            for index in range(rows.find(row)):
                column = rows.columns[index]
                entries[end[column]] = row
                end[column] += 1
    arrays = np.ones(len(indices), bool), indices.astype(index_type, copy=False), offsets.astype(index_type)
    return sparse.csc_array(arrays, shape=(graph.size, graph.size))


def _index_type(entries: Any) -> Any:
    """The type of SciPy's indices for so many entries. Raises MemoryError if they cannot be held."""
    import psutil

    index_type, entry_bytes = (np.int32, 5) if entries < 1 << 31 else (np.int64, 13)
    needed, free = entries * entry_bytes, psutil.virtual_memory().available
    if needed > free:
        raise MemoryError(f"L has {entries:,} entries, which need {needed / 1e9:,.1f} GB; {free / 1e9:,.1f} GB is free")
    return index_type


def binned_factor(
    graph: Graph, perm: NDArray[np.int32], tree: EliminationTree, width: cython.int, stride: cython.int = 1
) -> NDArray[np.int64]:
    """The entries of L in each square of `width` rows and columns, in every `stride`-th row back from the last."""
    bins: cython.longlong = (graph.size + width - 1) // width
    squares = np.zeros((bins, bins), np.int64)
    counts = long_data(squares)
    rows: _FactorRows = _FactorRows(graph, perm, tree)
    row: Vertex = graph.size - 1
    with cython.nogil:
        while row >= 0:
            band = counts + row // width * bins
            for index in range(rows.find(row)):
                band[rows.columns[index] // width] += 1
            row -= stride
    return squares


@cython.final
@cython.cclass
class _FactorRows:
    """Finds the rows of L, each at most once, in any order."""

    owners: object
    graph: GraphView
    perm: Ints
    iperm: Ints
    parent: Ints
    seen_in: Ints  # the last row that held each column
    columns: Ints

    def __init__(self, graph: Graph, perm: NDArray[np.int32], tree: EliminationTree) -> None:
        work: Workspace = Workspace()
        iperm = inverse(perm)
        self.owners = work, graph, perm, iperm, tree
        self.graph = view_of(work, graph)
        self.perm, self.iperm, self.parent = int_data(perm), int_data(iperm), int_data(tree.parent)
        self.seen_in = work.filled(graph.size, -1)
        self.columns = work.ints(graph.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find(self, row: Vertex) -> cython.int:
        """Put the columns of `row` in `columns`, and return their number."""
        self.columns[0] = row
        count: cython.int = 1
        vertex = self.perm[row]
        for edge in range(self.graph.offsets[vertex], self.graph.offsets[vertex + 1]):
            column = self.iperm[self.graph.neighbors[edge]]
            while 0 <= column < row and self.seen_in[column] != row:
                self.seen_in[column] = row
                self.columns[count] = column
                count += 1
                column = self.parent[column]
        return count
