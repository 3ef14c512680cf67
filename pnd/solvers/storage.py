"""The stored entries of CSR matrices, as solvers need them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


class Selection:
    """A rearrangement of a pattern's entries, which is found once and then serves any values."""

    def __init__(self, matrix: Any, arrange: Callable[[Any], Any]) -> None:
        self._places = arrange(
            sparse.csr_array((np.arange(1, matrix.nnz + 1), matrix.indices, matrix.indptr), matrix.shape)
        )
        self._places.sort_indices()

    def of(self, matrix: Any) -> Any:
        places = self._places
        return type(places)((matrix.data[places.data - 1], places.indices, places.indptr), places.shape)


def with_indices(matrix: Any, dtype: type[np.integer[Any]]) -> Any:
    """A CSR or CSC matrix whose index arrays have been given the type that a library needs."""
    if matrix.nnz >= np.iinfo(dtype).max:
        raise ValueError(f"the matrix has {matrix.nnz:,} entries, too many for the solver's 32-bit indices")
    matrix.indptr, matrix.indices = matrix.indptr.astype(dtype), matrix.indices.astype(dtype)
    return matrix


def with_diagonal(matrix: Any, rows: range, shift: float = 0.0) -> Any:
    """The matrix, with `shift` added to the diagonal of these rows. That is then stored, even where it is zero."""
    if not shift and matrix.diagonal()[rows.start : rows.stop].all():
        return matrix
    entries, diagonal = matrix.tocoo(copy=False), np.arange(rows.start, rows.stop, dtype=matrix.indices.dtype)
    values = np.concatenate((entries.data, np.full(len(diagonal), shift)))
    positions = np.concatenate((entries.row, diagonal)), np.concatenate((entries.col, diagonal))
    return sparse.csr_array((values, positions), shape=matrix.shape)


def stored_like(own: Any, new: Any, rows: range) -> Any:
    """`new` with the stored entries of `own`, and with the diagonal of these rows if it needs that."""
    if np.array_equal(new.indptr, own.indptr) and np.array_equal(new.indices, own.indices):
        return sparse.csr_array((new.data.astype(own.dtype, copy=False), own.indices, own.indptr), own.shape)
    new.eliminate_zeros()
    wanted = _keys(new)
    places = _places(own, wanted)
    if np.any(places < 0):
        own = with_diagonal(own, rows)
        places = _places(own, wanted)
    if np.any(places < 0):
        row, column = divmod(int(wanted[places.argmin()]), own.shape[1])
        raise ValueError(f"refactor needs the same pattern, but the entry ({row}, {column}) is new")
    values = np.zeros_like(own.data)
    values[places] = new.data
    return sparse.csr_array((values, own.indices, own.indptr), own.shape)


def _places(matrix: Any, wanted: NDArray[np.int64]) -> NDArray[np.int64]:
    """Where the entries with these keys are stored, or -1."""
    keys = _keys(matrix)
    places = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, [-1])[places] == wanted, places, -1)


def _keys(matrix: Any) -> NDArray[np.int64]:
    starts = np.arange(matrix.shape[0], dtype=np.int64) * matrix.shape[1]
    return np.repeat(starts, np.diff(matrix.indptr)) + matrix.indices
