"""Sloan's ordering of rows and columns apart, and its measures (Kumfert, section 6.1.2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pnd.envelope.measures import positions_in
from pnd.envelope.ordering import Order, envelope_order
from pnd.graph.build.pattern import graph_from_matrix
from pnd.graph.containers.csr import Graph


@dataclass(frozen=True)
class Fronts:
    """The fronts of an elimination down the diagonal, over its min(rows, columns) steps.

    At step k, the row frontsize counts row k and the later rows with an entry in columns 0 to k.
    The column frontsize is the same for the transpose.
    """

    lower_bandwidth: int
    upper_bandwidth: int
    envelope: int  # the widths of the rows left of the diagonal plus the heights of the columns above it
    largest_row_frontsize: int
    mean_row_frontsize: float
    mean_square_row_frontsize: float
    largest_column_frontsize: int
    mean_column_frontsize: float
    mean_square_column_frontsize: float
    mean_frontal_size: float  # of the product of the two frontsizes, which is the work of a step


def unsymmetric_sloan(matrix: Any, cancel: bytearray | None = None) -> tuple[Order, Order]:
    """`(row_perm, column_perm)` that give `matrix[row_perm][:, column_perm]` small fronts.

    The matrix is sparse or dense, of any shape. Empty rows and columns come last. The diagonal may hold zeros.
    """
    graph, rows = _bipartite_graph(matrix, cancel)
    order = envelope_order(graph, "sloan", cancel=cancel)
    empty = np.diff(graph.offsets)[order] == 0
    order = np.concatenate([order[~empty], order[empty]])
    return order[order < rows], order[order >= rows] - np.int32(rows)


def fronts_of(matrix: Any, row_perm: Any, column_perm: Any, cancel: bytearray | None = None) -> Fronts:
    """Measure `matrix[row_perm][:, column_perm]`."""
    graph, rows = _bipartite_graph(matrix, cancel)
    steps = min(rows, graph.size - rows)
    position = np.concatenate([positions_in(row_perm, rows), positions_in(column_perm, graph.size - rows)])
    earliest = position.copy()
    filled = np.flatnonzero(np.diff(graph.offsets))
    first_entries = np.minimum.reduceat(position[graph.neighbors], graph.offsets[filled])
    earliest[filled] = np.minimum(earliest[filled], first_entries)
    widths = position - earliest
    row_fronts, column_fronts = _frontsizes(earliest[:rows], steps), _frontsizes(earliest[rows:], steps)
    return Fronts(
        int(widths[:rows].max(initial=0)),
        int(widths[rows:].max(initial=0)),
        int(widths.sum(dtype=np.int64)),
        *_statistics(row_fronts),
        *_statistics(column_fronts),
        _mean(row_fronts * column_fronts),
    )


def _frontsizes(earliest: NDArray[np.int32], steps: int) -> NDArray[np.float64]:
    """Each line joins the front at the step `earliest`, and one line leaves it after each step."""
    return np.cumsum(np.bincount(earliest, minlength=steps)[:steps], dtype=np.float64) - np.arange(steps)


def _statistics(fronts: NDArray[np.float64]) -> tuple[int, float, float]:
    return int(fronts.max(initial=0)), _mean(fronts), _mean(fronts**2)


def _mean(values: NDArray[np.float64]) -> float:
    return float(values.sum()) / max(len(values), 1)


def _bipartite_graph(matrix: Any, cancel: bytearray | None) -> tuple[Graph, int]:
    """A vertex for each row, then one for each column, and an edge for each entry. Also the number of rows."""
    entries = _entries(matrix)
    rows, size = entries.shape[0], sum(entries.shape)
    ends = entries.row, entries.col.astype(np.int64) + rows
    return graph_from_matrix(sp.coo_array((np.ones(entries.nnz, bool), ends), shape=(size, size)), cancel), rows


def _entries(matrix: Any) -> Any:
    """The pattern in coordinate form. A zero stored in a sparse format is an entry."""
    if not sp.issparse(matrix):
        matrix = np.asarray(matrix)
        if matrix.dtype.kind not in "biufcO" or matrix.ndim == 0:
            raise TypeError("expected a SciPy sparse matrix or an array of numbers")
    if matrix.ndim != 2:
        raise ValueError(f"a matrix has two dimensions, but this array has {matrix.ndim}")
    if not sp.issparse(matrix):
        return sp.coo_array(matrix != 0)
    if matrix.format == "dia":
        matrix = sp.dia_array((np.ones(matrix.data.shape, bool), matrix.offsets), shape=matrix.shape)
    elif matrix.format in ("csr", "csc", "bsr"):
        # SciPy's conversion trusts the indices, and its check may change the matrix.
        matrix = matrix.copy()
        matrix.check_format()
    return matrix.tocoo()
