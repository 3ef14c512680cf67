"""The checked pattern of a matrix: the graph of A + A^T without the diagonal, or the rows of A. Both are sorted."""

import sys
from importlib import import_module
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows
from pnd.graph.build.symmetry import Positions, corrupt, symmetric_graph
from pnd.graph.containers.csr import Graph

MOST_ROWS = 2**31 - 1


class Coordinates(NamedTuple):
    """The fields of a COO array. Importing SciPy's own takes longer than reading and ordering most matrices."""

    row: Any
    col: Any
    data: Any
    shape: tuple[int, int]

    @property
    def nnz(self) -> int:
        return len(self.row)


def graph_from_matrix(matrix: Any, cancel: bytearray | None = None) -> Graph:
    """The graph of a square SciPy sparse matrix or dense array, which is left unchanged.

    A zero stored in a sparse format is an entry, and a zero in a dense array is not. Nor is one in
    the DIA format, which pads its diagonals with zeros. The result depends on the pattern alone.
    """
    if not (_is_sparse(matrix) or isinstance(matrix, Coordinates)):
        matrix = array_of(matrix)
    size, width = _shape_of(matrix)
    if size != width:
        raise ValueError(
            f"the matrix is not square: it has {size} rows and {width} columns; "
            'pattern="ata" orders its columns, and pattern="aat" its rows'
        )
    return symmetric_graph(size, _entries_of(matrix), cancel)


def graph_from_rows(offsets: Any, columns: Any, cancel: bytearray | None = None) -> Graph:
    """The same from the index arrays of a square CSR matrix, without loading SciPy."""
    size = len(offsets) - 1
    return symmetric_graph(size, _compressed(size, offsets, columns), cancel)


def stored_rows(matrix: Any) -> Rows | None:
    """Those of a square CSR or CSC matrix with 32-bit indices, which are shared and not yet checked; else None."""
    if not _is_sparse(matrix) or matrix.format not in ("csr", "csc") or matrix.shape != matrix.shape[:1] * 2:
        return None
    pointers, columns, _ = _entries_of(matrix)
    return Rows(np.asarray(pointers, np.int64), columns) if columns.dtype == np.int32 else None


def rows_from_matrix(matrix: Any, transposed: bool = False) -> Any:
    """A new CSR array with the pattern of a matrix of any shape, or of its transpose, sorted and free of repeats.

    What counts as an entry is as in `graph_from_matrix`.
    """
    import scipy.sparse as sp

    if not _is_sparse(matrix):
        matrix = array_of(matrix)
    shape = _shape_of(matrix)
    rows, columns, compressed = _entries_of(matrix)
    is_swapped = _is_sparse(matrix) and matrix.format == "csc"
    height, width = shape[::-1] if is_swapped else shape
    marks = np.ones(len(_inside(columns, width)), bool)
    if compressed:
        stored = sp.csr_array((marks, columns, rows), shape=(height, width))
    else:
        stored = sp.coo_array((marks, (_inside(rows, height), columns)), shape=(height, width))
    pattern = (stored.T if transposed != is_swapped else stored).tocsr(copy=True)
    pattern.sum_duplicates()
    return pattern


def _is_sparse(matrix: Any) -> bool:
    """SciPy is imported only for what looks like one of its own."""
    return hasattr(matrix, "tocsr") and import_module("scipy.sparse").issparse(matrix)


def _inside(indices: Any, end: int) -> Any:
    if len(indices) and (indices.min() < 0 or indices.max() >= end):
        outside = indices.min() if indices.min() < 0 else indices.max()
        raise corrupt(f"index {outside} is outside a dimension of {end}")
    return indices


def array_of(matrix: Any) -> Any:
    """A dense array, or the adjacency matrix of a NetworkX graph with its nodes in their own order."""
    networkx = sys.modules.get("networkx")
    if networkx is not None and isinstance(matrix, networkx.Graph):
        return networkx.to_scipy_sparse_array(matrix, weight=None) if len(matrix) else np.zeros((0, 0))
    array = np.asarray(matrix)
    if array.dtype.kind not in "biufc" and not (array.dtype == object and array.ndim == 2):
        raise TypeError(f"expected a SciPy sparse matrix or an array of numbers, not {type(matrix).__name__}")
    return array


def _shape_of(matrix: Any) -> Any:
    shape = matrix.shape
    if len(shape) != 2:
        raise ValueError(f"a matrix has two dimensions, but this array has {len(shape)}")
    if max(shape) > MOST_ROWS:
        lines = "rows" if shape[0] >= shape[1] else "columns"
        raise ValueError(f"the matrix has {max(shape)} {lines}, and the limit is {MOST_ROWS}")
    return int(shape[0]), int(shape[1])


def _compressed(size: int, pointers: Any, indices: Any) -> Positions:
    pointers, indices = _readable(pointers), _readable(indices)
    return Positions(pointers, indices[: _count_compressed(pointers, indices, size)], True)


def _coordinates(rows: Any, columns: Any) -> Positions:
    rows, columns = _readable(rows), _readable(columns)
    if len(rows) != len(columns):
        raise corrupt(f"there are {len(rows)} row indices and {len(columns)} column indices")
    return Positions(rows, columns, False)


def _readable(array: Any) -> NDArray[Any]:
    """As int32 or int64, and where it lies if that is possible."""
    array = _integers(array)
    own = np.ascontiguousarray(array, np.int32 if array.dtype == np.int32 else np.int64)
    return own if own.flags.aligned else np.array(own)


def _integers(array: Any) -> NDArray[Any]:
    array = np.asarray(array)
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise corrupt("they are not vectors of integers")
    return array


def _count_compressed(pointers: Any, indices: Any, size: int) -> int:
    """The number of entries, after checking that the pointers stay inside `indices`."""
    if len(pointers) != size + 1:
        raise corrupt(f"indptr has {len(pointers)} values instead of {size + 1}")
    if pointers[0] != 0 or pointers[size] > len(indices) or np.count_nonzero(pointers[1:] < pointers[:size]):
        raise corrupt("indptr does not rise from 0 to the number of entries")
    return int(pointers[size])


def _entries_of(matrix: Any) -> Positions:
    """The entries of the transpose if the format is CSC, and otherwise of the matrix."""
    size, width = _shape_of(matrix)
    if isinstance(matrix, Coordinates):
        return _coordinates(matrix.row, matrix.col)
    if not _is_sparse(matrix):
        return _coordinates(*np.nonzero(matrix))
    if matrix.format in ("csr", "csc"):
        return _compressed(size if matrix.format == "csr" else width, matrix.indptr, matrix.indices)
    if matrix.format == "bsr":
        return _block_entries(matrix, size)
    if matrix.format == "lil":
        pointers = np.cumsum([0, *map(len, matrix.rows)])
        return _compressed(size, pointers, np.fromiter(chain.from_iterable(matrix.rows), np.int64))
    coordinates = matrix.tocoo(copy=False)
    return _coordinates(coordinates.row, coordinates.col)


def _block_entries(matrix: Any, size: int) -> Positions:
    """Every position in every stored block. SciPy's conversion trusts the indices, so they are checked first."""
    import scipy.sparse as sp

    height, width = matrix.blocksize
    pointers, indices = _integers(matrix.indptr), _integers(matrix.indices)
    indices = indices[: _count_compressed(pointers, indices, size // height)]
    if np.any((indices < 0) | (indices >= matrix.shape[1] // width)):
        raise corrupt("a block lies outside the matrix")
    blocks = np.ones((len(indices), height, width), bool)
    rows = sp.bsr_array((blocks, indices, pointers), shape=matrix.shape).tocsr()
    return _compressed(size, rows.indptr, rows.indices)
