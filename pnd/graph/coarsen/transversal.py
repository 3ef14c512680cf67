"""A maximum transversal with large entries, and the scaling that it implies (Olschowka and Neumaier; Duff and Koster).

Shortest augmenting paths make the product of the diagonal largest. Their work is rationed, and rows that it does not
reach are matched without regard to the values.
"""

from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import frexp
from cython.cimports.pnd.graph.containers.heap import Heap, heap_clear, heap_pop, heap_set, new_heap
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Longs, Vertex
from cython.cimports.pnd.graph.containers.view import double_data, int_data, long_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.coarsen.bipartite import complete_matching, cycles_through

FREE = cython.declare(cython.int, -1)
# An entry costs minus its binary logarithm, in this many steps. Whole numbers make every processor choose alike.
STEPS = cython.declare(cython.int, 256)
# A diagonal is good if, once scaled, it is within a factor of 8 of the largest entries.
GOOD_SLACK = cython.declare(cython.int, 3 * 256)
FAR = cython.declare(cython.longlong, 1 << 62)
# The low bits of a key count a path's edges, so that a search among equal costs goes breadth-first.
HOP_BITS = cython.declare(cython.int, 10)
# The searches may scan each entry this often, and small matrices get enough to finish.
SCANS_PER_ENTRY = cython.declare(cython.int, 32)
FREE_SCANS = cython.declare(cython.int, 1 << 22)


class Transversal(NamedTuple):
    """No entry exceeds 1 after row i is multiplied by `2 ** row_powers[i]`, and each column likewise."""

    rows: NDArray[np.int32]  # the row for each column
    rank: int  # the entries on the diagonal of `matrix[rows]` that are not zero
    row_powers: NDArray[np.float64]
    column_powers: NDArray[np.float64]


def matched_rows(matrix: Any) -> NDArray[np.int32]:
    """The permutation that gives `matrix[rows]` a strong diagonal, which is the identity if it has one already."""
    return transversal_of(matrix).rows


def transversal_of(matrix: Any) -> Transversal:
    """For a square SciPy sparse matrix, which is left unchanged. A stored zero is no entry."""
    sizes = _sizes_of(matrix)
    offsets, columns = sizes.indptr.astype(np.int64), sizes.indices.astype(np.int32, copy=False)
    is_pattern = sizes.nnz > 0 and sizes.data.min() == sizes.data.max() and not sizes.diagonal().all()
    # Where the values do not tell, the shape does: in a mesh, most short cycles pass through the true diagonal.
    assignment: _Assignment = _Assignment(offsets, columns, cycles_through(sizes) if is_pattern else sizes.data)
    rows, row_prices, column_prices = assignment.solve()
    complete_matching(sizes, rows)
    rank = int(np.count_nonzero(rows != FREE))
    rows[rows == FREE] = np.flatnonzero(np.bincount(rows[rows != FREE], minlength=len(rows)) == 0)
    if is_pattern:
        return Transversal(rows, rank, np.full(len(rows), -np.log2(sizes.data[0])), np.zeros(len(rows)))
    return Transversal(rows, rank, row_prices / STEPS, column_prices / STEPS)


def _sizes_of(matrix: Any) -> Any:
    from scipy import sparse

    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"only a square matrix has a transversal, not one of {matrix.shape[0]} by {matrix.shape[1]}")
    sizes = sparse.csr_array(matrix.astype(complex if matrix.dtype.kind == "c" else float))
    sizes.sum_duplicates()
    sizes.eliminate_zeros()
    sizes.data = np.abs(sizes.data)
    if not np.isfinite(sizes.data).all():
        raise ValueError("matching rows needs finite values, but the matrix has an entry that is infinite or NaN")
    return sizes


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _cost_of(size: cython.double) -> cython.int:
    """A parabola stands in for the mantissa's logarithm, to within 0.01."""
    exponent: cython.int = 0
    excess: cython.double = 2 * frexp(size, cython.address(exponent)) - 1
    return STEPS * (1 - exponent) - cython.cast(cython.int, STEPS * excess * (1.3466 - 0.3466 * excess) + 0.5)


@cython.final
@cython.cclass
class _Assignment:
    """An entry's slack is its cost less its row's and its column's price: never negative, and 0 if it is matched."""

    work: Workspace
    arrays: tuple  # type: ignore[type-arg]
    size: Vertex
    offsets: Longs
    columns: Ints
    costs: Ints
    row_of: Ints
    column_of: Ints
    row_price: Longs
    column_price: Longs
    # Of one search: each column's key, which is FAR between searches, and the row that it was reached from.
    key: Longs
    before: Ints
    reached: Ints
    reached_count: Vertex
    heap: Heap
    credit: Edge

    def __init__(self, offsets: Any, columns: Any, sizes: Any) -> None:
        self.work, self.size = Workspace(), len(offsets) - 1
        rows, prices = np.full(self.size, FREE, np.int32), np.zeros((2, self.size), np.int64)
        self.arrays = rows, prices[0], prices[1], offsets, columns
        self.row_of, self.row_price, self.column_price = int_data(rows), long_data(prices[0]), long_data(prices[1])
        self.offsets, self.columns, self.costs = long_data(offsets), int_data(columns), self.work.ints(len(columns))
        self.column_of, self.key = self.work.filled(self.size, FREE), self.work.longs(self.size)
        self.before, self.reached = self.work.ints(self.size), self.work.ints(self.size)
        self.heap = new_heap(self.work, self.size)
        values = double_data(sizes)
        with cython.nogil:
            for edge in range(self.offsets[self.size]):
                self.costs[edge] = _cost_of(values[edge])

    def solve(self) -> Any:
        """Each column's row or FREE, the rows' prices, and the columns'."""
        with cython.nogil:
            self.set_prices()
            if not self.take_good_diagonal():
                self.match_greedily()
                self.match_by_paths()
                self.take_good_diagonal()
        return self.arrays[:3]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def slack(self, row: Vertex, edge: Edge) -> cython.longlong:
        return self.costs[edge] - self.row_price[row] - self.column_price[self.columns[edge]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def set_prices(self) -> cython.void:
        """Scale each row to a largest entry of 1, and then each column."""
        for column in range(self.size):
            self.column_price[column] = self.key[column] = FAR
        for row in range(self.size):
            least: cython.longlong = FAR
            for edge in range(self.offsets[row], self.offsets[row + 1]):
                least = min(least, self.costs[edge])
            for edge in range(self.offsets[row], self.offsets[row + 1]):
                column = self.columns[edge]
                self.column_price[column] = min(self.column_price[column], self.costs[edge] - least)
            self.row_price[row] = 0 if least == FAR else least
        for column in range(self.size):
            if self.column_price[column] == FAR:
                self.column_price[column] = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def diagonal_slack(self, row: Vertex) -> cython.longlong:
        for edge in range(self.offsets[row], self.offsets[row + 1]):
            if self.columns[edge] == row:
                return self.slack(row, edge)
        return FAR

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_good_diagonal(self) -> cython.bint:
        for row in range(self.size):
            if self.diagonal_slack(row) > GOOD_SLACK:
                return False
        for row in range(self.size):
            self.row_of[row] = row
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def match_greedily(self) -> cython.void:
        """Match entries without slack, the diagonal's first."""
        for row in range(self.size):
            if self.diagonal_slack(row) == 0:
                self.row_of[row] = self.column_of[row] = row
        for row in range(self.size):
            for edge in range(self.offsets[row], self.offsets[row + 1]):
                column = self.columns[edge]
                if self.column_of[row] == FREE and self.row_of[column] == FREE and self.slack(row, edge) == 0:
                    self.row_of[column], self.column_of[row] = row, column

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def match_by_paths(self) -> cython.void:
        """Each row brings credit of its own, so that a few long searches cannot starve all the short ones."""
        self.credit = FREE_SCANS + SCANS_PER_ENTRY * self.offsets[self.size]
        for root in range(self.size):
            self.credit = max(self.credit, 0) + SCANS_PER_ENTRY * (self.offsets[root + 1] - self.offsets[root])
            if self.column_of[root] != FREE:
                continue
            end = self.search(root)
            if end != FREE:
                self.augment(root, end)
            heap_clear(self.heap)
            for index in range(self.reached_count):
                self.key[self.reached[index]] = FAR

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, root: Vertex) -> Vertex:
        """Dijkstra's search for the nearest free column. FREE if there is none, or the credit runs out."""
        self.reached_count = 0
        end: Vertex = self.scan(root, 0, FREE)
        while self.heap.count > 0:
            key = self.heap.entries[0].key
            if end != FREE and self.key[end] >> HOP_BITS <= key >> HOP_BITS:
                break
            if self.credit < 0:
                return FREE
            end = self.scan(self.row_of[heap_pop(self.heap)], key, end)
        return end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def scan(self, row: Vertex, key: cython.longlong, end: Vertex) -> Vertex:
        """Reach the row's columns, and return the nearest free column so far."""
        self.credit -= self.offsets[row + 1] - self.offsets[row]
        if (key + 1) >> HOP_BITS == key >> HOP_BITS:
            key += 1
        for edge in range(self.offsets[row], self.offsets[row + 1]):
            column = self.columns[edge]
            new_key = key + (self.slack(row, edge) << HOP_BITS)
            if new_key >= self.key[column] or (end != FREE and new_key >= self.key[end]):
                continue
            if self.key[column] == FAR:
                self.reached[self.reached_count] = column
                self.reached_count += 1
            self.key[column], self.before[column] = new_key, row
            if self.row_of[column] == FREE:
                end = column
            else:
                heap_set(self.heap, column, new_key)
        return end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def augment(self, root: Vertex, end: Vertex) -> cython.void:
        """Change the prices so that the path has no slack, and exchange its matched and unmatched entries."""
        length = self.key[end] >> HOP_BITS
        self.row_price[root] += length
        for index in range(self.reached_count):
            column = self.reached[index]
            lead = length - (self.key[column] >> HOP_BITS)
            if lead > 0:
                self.column_price[column] -= lead
                self.row_price[self.row_of[column]] += lead
        while end != FREE:
            row = self.before[end]
            self.row_of[end] = row
            self.column_of[row], end = end, self.column_of[row]
