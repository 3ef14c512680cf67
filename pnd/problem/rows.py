"""The caller's blocks of rows: checked, or stacked."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows
from pnd.graph.containers.passes import offsets_of
from pnd.problem.constraints import integers
from pnd.scheduler.team import MASTER, Team
from pnd.spread.routes import Route

MOST_ROWS = 2**31 - 1


class RowPattern(NamedTuple):
    """Compressed rows without values, for callers without SciPy: row i has `columns[offsets[i]:offsets[i + 1]]`."""

    offsets: NDArray[np.integer]
    columns: NDArray[np.integer]
    width: int

    @property
    def shape(self) -> tuple[int, int]:
        if np.ndim(self.offsets) != 1 or np.ndim(self.columns) != 1 or not len(self.offsets):
            raise ValueError("a RowPattern has two one-dimensional arrays, and one more offset than rows")
        return len(self.offsets) - 1, self.width

    def checked(self, rank: int) -> Rows:
        """Kernels index with these arrays unchecked."""
        offsets, columns = integers("offsets", self.offsets), integers("columns", self.columns)
        if not len(offsets) or offsets[0] != 0 or offsets[-1] != len(columns) or np.any(offsets[1:] < offsets[:-1]):
            raise ValueError(f"rank {rank}: the row offsets must rise from 0 to the number of entries")
        if len(columns) and not 0 <= columns.min() <= columns.max() < self.width:
            raise ValueError(f"rank {rank}: a column index is outside the matrix's {self.width} columns")
        return Rows(np.require(offsets, np.int64, ["C", "A"]), np.require(columns, np.int32, ["C", "A"]))


def pattern_of_rows(matrix: Any, rank: int) -> RowPattern:
    """None stands for no rows."""
    if isinstance(matrix, RowPattern):
        return matrix
    if matrix is None:
        return RowPattern(np.zeros(1, np.int32), np.zeros(0, np.int32), 0)
    from scipy import sparse

    if not sparse.issparse(matrix):
        array = np.asarray(matrix)
        if array.dtype.kind not in "biufc":
            raise TypeError(
                f"rank {rank}: expected a sparse matrix or an array of numbers, not {type(matrix).__name__}"
            )
        matrix = array != 0
    if matrix.ndim != 2:
        raise ValueError(f"rank {rank}: a block of rows has two dimensions, but this array has {matrix.ndim}")
    rows = matrix if getattr(matrix, "format", None) == "csr" else sparse.csr_array(matrix)
    return RowPattern(rows.indptr, rows.indices[: rows.indptr[-1]], rows.shape[1])


def whole_shape(shapes: Sequence[tuple[int, int]], square: bool) -> tuple[int, int]:
    """Raises ValueError if the blocks do not add up to one matrix."""
    size = sum(rows for rows, _ in shapes)
    width = size if square else max((columns for rows, columns in shapes if rows), default=0)
    for rank, (rows, columns) in enumerate(shapes):
        if rows and columns != width and square:
            raise ValueError(
                f"the matrix is not square: there are {size} rows in all, but rank {rank} has {columns} columns; "
                'a rectangular one needs pattern="ata" or pattern="aat"'
            )
        if rows and columns != width:
            raise ValueError(f"rank {rank} has {columns} columns, but another has {width}")
    if max(size, width) > MOST_ROWS:
        raise ValueError(f"the matrix is {size:,} x {width:,}, and the limit is {MOST_ROWS:,} each way")
    return size, width


def stacked(team: Team, block: RowPattern, shape: tuple[int, int]) -> Any:
    """The whole pattern as a sparse array on the master, and None elsewhere."""
    rows = block.checked(team.rank)
    (lengths,) = Route.to_master(team, len(rows.offsets) - 1).send(rows.lengths)
    (columns,) = Route.to_master(team, len(rows.entries)).send(rows.entries)
    if team.rank != MASTER:
        return None
    from scipy import sparse

    # SciPy would widen the columns to the type of the offsets.
    offsets = offsets_of(lengths).astype(np.int32 if len(columns) < 2**31 else np.int64)
    return sparse.csr_array((np.ones(len(columns), bool), columns, offsets), shape=shape)
