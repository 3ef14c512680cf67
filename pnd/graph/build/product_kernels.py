"""The passes over a `ProductPattern`: its transpose, and the graph of its product."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Longs, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph


def rows_by_column(pattern: Any, cancel: bytearray | None = None) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The offsets and the entries of each column's sorted list of rows."""
    work: Workspace = Workspace(0, cancel)
    size: Vertex = pattern.size
    height: Vertex = len(pattern.offsets) - 1
    offsets, columns = long_data(pattern.offsets), int_data(pattern.columns)
    start_array, row_array = np.zeros(pattern.size + 1, np.int64), np.empty(len(pattern.columns), np.int32)
    starts, rows = long_data(start_array), int_data(row_array)
    with cython.nogil:
        for entry in range(offsets[height]):
            starts[columns[entry]] += 1
        for column in range(size):
            starts[column + 1] += starts[column]
        # Filling backwards turns each column's end into its start.
        for row in range(height - 1, -1, -1):
            work.poll()
            for entry in range(offsets[row], offsets[row + 1]):
                starts[columns[entry]] -= 1
                rows[starts[columns[entry]]] = row
    return start_array, row_array


@cython.final
@cython.cclass
class _Product:
    """Lists the columns that share a row with a given one."""

    work: Workspace
    arrays: object
    size: Vertex
    row_starts: Longs
    columns: Ints
    column_starts: Longs
    rows: Ints
    seen_from: Ints
    found: Ints

    def __init__(self, pattern: Any, cancel: bytearray | None) -> None:
        column_starts, rows = rows_by_column(pattern, cancel)
        self.work = Workspace(0, cancel)
        self.arrays = pattern, column_starts, rows
        self.size = pattern.size
        self.row_starts, self.columns = long_data(pattern.offsets), int_data(pattern.columns)
        self.column_starts, self.rows = long_data(column_starts), int_data(rows)
        self.seen_from = self.work.ints(self.size)
        self.found = self.work.ints(self.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find_neighbors(self, column: Vertex) -> cython.int:
        """Put them in `found`, and return how many there are."""
        seen_from, found, columns = self.seen_from, self.found, self.columns
        seen_from[column] = column
        count: cython.int = 0
        for index in range(self.column_starts[column], self.column_starts[column + 1]):
            self.work.poll()
            row = self.rows[index]
            for entry in range(self.row_starts[row], self.row_starts[row + 1]):
                other = columns[entry]
                found[count] = other
                count += seen_from[other] != column
                seen_from[other] = column
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def count(self, offsets: Longs, limit: Edge) -> cython.int:
        """Set the graph's offsets, and return whether they stay within `limit`."""
        memset(self.seen_from, -1, self.size * cython.sizeof(Vertex))
        for column in range(self.size):
            offsets[column + 1] = offsets[column] + self.find_neighbors(column)
            if offsets[column + 1] > limit:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def fill(self, offsets: Longs, neighbors: Ints) -> cython.int:
        """Each column enters itself in its neighbours' lists, which sorts them."""
        memset(self.seen_from, -1, self.size * cython.sizeof(Vertex))
        cursor = self.work.longs(self.size)
        memcpy(cursor, offsets, self.size * cython.sizeof(Edge))
        for column in range(self.size):
            for index in range(self.find_neighbors(column)):
                neighbors[cursor[self.found[index]]] = column
                cursor[self.found[index]] += 1
        return 0


def product_graph(pattern: Any, limit: cython.longlong, cancel: bytearray | None = None) -> Graph | None:
    """The graph in which every row is a clique, or None if it has more than `limit` adjacency entries."""
    product: _Product = _Product(pattern, cancel)
    offsets = np.zeros(pattern.size + 1, np.int64)
    starts = long_data(offsets)
    with cython.nogil:
        fits = product.count(starts, limit)
    if not fits:
        return None
    neighbors = np.empty(starts[product.size], np.int32)
    target = int_data(neighbors)
    with cython.nogil:
        product.fill(starts, target)
    return Graph(offsets, neighbors, pattern.weights)
