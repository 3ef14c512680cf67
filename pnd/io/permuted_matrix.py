"""The permuted matrix with its values, as a Matrix Market file."""

from typing import Any, BinaryIO

import numpy as np

from pnd.tree.result import Ordering


def write_permuted(ordering: Ordering, stream: BinaryIO, matrix: Any) -> None:
    """Write `A[perm][:, perm]` by columns. A `StoredMatrix` keeps its symmetry, and a boolean one is a pattern."""
    # Imported here, so that ranks without a matrix do not pay for SciPy.
    from scipy import io, sparse

    from pnd.io.stored import StoredMatrix

    stored = matrix if isinstance(matrix, StoredMatrix) else StoredMatrix(sparse.coo_array(_with_sparse_type(matrix)))
    size = len(ordering.perm)
    if stored.entries.shape != (size, size):
        shape = " x ".join(map(str, stored.entries.shape))
        raise ValueError(f"the matrix is {shape}, but the ordering has {size} rows")
    whole = stored.whole().tocoo()
    permuted = sparse.csc_array((whole.data, (ordering.iperm[whole.row], ordering.iperm[whole.col])), whole.shape)
    field = "pattern" if permuted.dtype == bool else None
    # Single precision is widened, so that the digits read back as the same values.
    wide = {"b": np.int64, "i": np.int64, "u": np.uint64, "f": np.float64, "c": np.complex128}[permuted.dtype.kind]
    fits = permuted.dtype.kind == "u" and permuted.data.max(initial=0) < 2**63
    io.mmwrite(stream, permuted.astype(np.int64 if fits else wide, copy=False), field=field, symmetry=stored.symmetry)


def _with_sparse_type(matrix: Any) -> Any:
    """SciPy's sparse arrays have no half precision."""
    return matrix.astype(np.float32) if getattr(matrix, "dtype", None) == np.float16 else matrix
