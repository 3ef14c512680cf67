"""A square matrix as a bipartite graph of rows and columns: its maximum matchings, and its cycles of four entries."""

from typing import Any

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Longs, Vertex
from cython.cimports.pnd.graph.containers.view import double_data, int_data, long_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

FREE = cython.declare(cython.int, -1)
# Cycles through a longer column are not counted, since they cost the square of its length.
LONGEST_COLUMN = cython.declare(cython.int, 256)


def cycles_through(matrix: Any) -> NDArray[np.float64]:
    """For each entry of a CSR matrix, the walks of three entries from its row to its column, and at least 1."""
    counts = np.ones(matrix.nnz)
    _Bipartite(matrix).count_walks(counts)
    return counts


def complete_matching(matrix: Any, rows: NDArray[np.int32]) -> None:
    """Grow a matching of a CSR matrix to a maximum one, in place. `rows` has each column's row, or -1."""
    if np.any(rows == FREE):
        _Bipartite(matrix).push_and_relabel(rows)


@cython.final
@cython.cclass
class _Bipartite:
    arrays: list  # type: ignore[type-arg]
    size: Vertex
    row_starts: Longs
    columns: Ints
    column_starts: Longs
    rows: Ints
    row_of: Ints
    column_of: Ints
    # At most the matched entries on the way from a column to a free one; `size` if there is no way.
    label: Ints

    def __init__(self, matrix: Any) -> None:
        self.size = matrix.shape[0]
        self.arrays = [
            (side.indptr.astype(np.int64), side.indices.astype(np.int32)) for side in (matrix, matrix.tocsc())
        ]
        self.row_starts, self.columns = long_data(self.arrays[0][0]), int_data(self.arrays[0][1])
        self.column_starts, self.rows = long_data(self.arrays[1][0]), int_data(self.arrays[1][1])

    def count_walks(self, counts: Any) -> None:
        work: Workspace = Workspace()
        count, shared = double_data(counts), work.filled(self.size, 0)
        with cython.nogil:
            for row in range(self.size):
                self.add_shared(row, shared, 1)
                for edge in range(self.row_starts[row], self.row_starts[row + 1]):
                    column = self.columns[edge]
                    walks: Edge = 0
                    for other in range(self.column_starts[column], self.short_end(column)):
                        walks += shared[self.rows[other]]
                    count[edge] = max(walks, 1)
                self.add_shared(row, shared, -1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def short_end(self, column: Vertex) -> Edge:
        """Where a column ends, with a long one taken as empty."""
        start, end = self.column_starts[column], self.column_starts[column + 1]
        return end if end - start <= LONGEST_COLUMN else start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_shared(self, row: Vertex, shared: Ints, step: cython.int) -> cython.void:
        """Add `step` to every row, for each column that it shares with this one."""
        for edge in range(self.row_starts[row], self.row_starts[row + 1]):
            for other in range(self.column_starts[self.columns[edge]], self.short_end(self.columns[edge])):
                shared[self.rows[other]] += step

    def push_and_relabel(self, rows: Any) -> None:
        """Free rows take turns at their column that is nearest to a free one (Goldberg and Kennedy)."""
        work: Workspace = Workspace()
        self.row_of, self.column_of, self.label = int_data(rows), work.filled(self.size, FREE), work.ints(self.size)
        waiting, queue = work.ints(self.size), work.ints(self.size)
        count: Vertex = 0
        scanned: Edge = self.row_starts[self.size]
        with cython.nogil:
            for column in range(self.size):
                if self.row_of[column] != FREE:
                    self.column_of[self.row_of[column]] = column
            for row in range(self.size):
                waiting[count] = row
                count += self.column_of[row] == FREE
            while count > 0:
                if scanned >= self.row_starts[self.size]:
                    self.relabel(queue)
                    scanned = 0
                turns, count = count, 0
                for turn in range(turns):
                    scanned += self.row_starts[waiting[turn] + 1] - self.row_starts[waiting[turn]]
                    waiting[count] = self.push(waiting[turn])
                    count += waiting[count] != FREE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, row: Vertex) -> Vertex:
        """Match the row if it can reach a free column, and return the row that it displaces."""
        best: Vertex = FREE
        least, second = self.size, self.size
        for edge in range(self.row_starts[row], self.row_starts[row + 1]):
            label = self.label[self.columns[edge]]
            if label < least:
                best, least, second = self.columns[edge], label, least
            else:
                second = min(second, label)
        if best == FREE:
            return FREE
        displaced = self.row_of[best]
        if displaced != FREE:
            self.column_of[displaced] = FREE
        self.row_of[best], self.column_of[row], self.label[best] = row, best, min(second, self.size - 1) + 1
        return displaced

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relabel(self, queue: Ints) -> cython.void:
        """Make the labels exact, by a search from the free columns."""
        count: Vertex = 0
        done: Vertex = 0
        for column in range(self.size):
            self.label[column] = 0 if self.row_of[column] == FREE else self.size
            queue[count] = column
            count += self.row_of[column] == FREE
        while done < count:
            column = queue[done]
            done += 1
            for edge in range(self.column_starts[column], self.column_starts[column + 1]):
                other = self.column_of[self.rows[edge]]
                if other != FREE and self.label[other] == self.size:
                    self.label[other], queue[count] = self.label[column] + 1, other
                    count += 1
