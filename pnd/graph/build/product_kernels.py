"""The passes over a `ProductPattern`: its transpose, and the graph of its product."""

from typing import Any

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.prefetch import prefetch
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Longs, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph

POLL_MASK = cython.declare(cython.int, 0xFF)


def rows_by_column(pattern: Any, cancel: bytearray | None = None) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The offsets and the entries of each column's sorted list of rows."""
    return _transposed(pattern.offsets, pattern.columns, pattern.size, cancel)


def _transposed(
    offset_array: NDArray[np.int64], column_array: NDArray[np.int32], size: Vertex, cancel: bytearray | None
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    work: Workspace = Workspace(0, cancel)
    height: Vertex = len(offset_array) - 1
    offsets, columns = long_data(offset_array), int_data(column_array)
    start_array, row_array = np.zeros(size + 1, np.int64), np.empty(len(column_array), np.int32)
    starts, rows = long_data(start_array), int_data(row_array)
    with cython.nogil:
        for entry in range(offsets[height]):
            starts[columns[entry]] += 1
        for column in range(size):
            starts[column + 1] += starts[column]
        # Filling backwards turns each column's end into its start.
        for row in range(height - 1, -1, -1):
            if row & POLL_MASK == 0:
                work.poll()
            for entry in range(offsets[row], offsets[row + 1]):
                starts[columns[entry]] -= 1
                rows[starts[columns[entry]]] = row
    return start_array, row_array


@cython.final
@cython.cclass
class _Product:
    """Lists, for one column after another, those that share a row with it."""

    work: Workspace
    arrays: object
    size: Vertex
    row_starts: Longs
    columns: Ints
    column_starts: Longs
    rows: Ints
    seen_from: Ints
    done: Vertex

    def __init__(self, pattern: Any, cancel: bytearray | None) -> None:
        column_starts, rows = rows_by_column(pattern, cancel)
        self.work = Workspace(0, cancel)
        self.arrays = pattern, column_starts, rows
        self.size, self.done = pattern.size, 0
        self.row_starts, self.columns = long_data(pattern.offsets), int_data(pattern.columns)
        self.column_starts, self.rows = long_data(column_starts), int_data(rows)
        self.seen_from = self.work.filled(self.size, -1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find_neighbors(self, column: Vertex, found: Ints) -> cython.int:
        """Returns how many there are. In a tall matrix, the first few rows may have them all."""
        seen_from, columns, end = self.seen_from, self.columns, self.column_starts[column + 1]
        seen_from[column] = column
        count: cython.int = 0
        for index in range(self.column_starts[column], end):
            if index & POLL_MASK == 0:
                self.work.poll()
            if index + 8 < end:
                prefetch(self.row_starts + self.rows[index + 8])
                prefetch(columns + self.row_starts[self.rows[index + 4]])
            for entry in range(self.row_starts[self.rows[index]], self.row_starts[self.rows[index] + 1]):
                other = found[count] = columns[entry]
                count += seen_from[other] != column
                seen_from[other] = column
            if count == self.size - 1:
                break
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def go_on(self, offsets: Longs, found: Ints, room: Edge) -> cython.int:
        """As long as there is room for any column."""
        while self.done < self.size and offsets[self.done] + self.size <= room:
            offsets[self.done + 1] = offsets[self.done] + self.find_neighbors(self.done, found + offsets[self.done])
            self.done += 1
        return 0


def product_graph(pattern: Any, limit: cython.longlong, cancel: bytearray | None = None) -> Graph | None:
    """The graph in which every row is a clique, or None if it has more than `limit` adjacency entries."""
    product: _Product = _Product(pattern, cancel)
    offsets, found = np.zeros(pattern.size + 1, np.int64), np.empty(0, np.int32)
    starts = long_data(offsets)
    while product.done < product.size:
        room: Edge = min(2 * len(found) + 4 * pattern.size, limit + pattern.size)
        found.resize(room, refcheck=False)
        target = int_data(found)
        with cython.nogil:
            product.go_on(starts, target, room)
        if starts[product.done] > limit:
            return None
    found.resize(starts[product.size], refcheck=False)
    # The product is its own transpose, whose rows are sorted.
    return Graph(*_transposed(offsets, found, pattern.size, cancel), pattern.weights)
