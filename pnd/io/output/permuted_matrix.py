"""The permuted matrix with its values, as a Matrix Market file."""

from typing import Any, BinaryIO

import numpy as np

from pnd.io.output.parts import OrderingParts
from pnd.scheduler.team import MASTER, Team
from pnd.tree.permutation import inverse


def write_permuted(team: Team, ordering: OrderingParts, stream: BinaryIO, matrix: Any) -> None:
    """Write `A[perm][:, perm]` by columns; for the pattern of a product, only the side that was ordered is permuted.

    A `StoredMatrix` keeps its symmetry where the result has it, and a boolean one is a pattern. The master holds all.
    """
    if team.rank != MASTER:
        return
    # Imported here, so that ranks without a matrix do not pay for SciPy.
    from scipy import io, sparse

    from pnd.io.stored import StoredMatrix

    stored = matrix if isinstance(matrix, StoredMatrix) else StoredMatrix(sparse.coo_array(_with_sparse_type(matrix)))
    rows = None if ordering.pattern == "ata" else ordering.iperm
    columns = None if ordering.pattern == "aat" else ordering.iperm
    if ordering.column_perm is not None:
        columns = inverse(ordering.column_perm)
    if ordering.row_perm is not None:
        rows = inverse(ordering.row_perm)
    if any(
        order is not None and len(order) != size
        for order, size in zip((rows, columns), stored.coordinates.shape, strict=True)
    ):
        shape = " x ".join(map(str, stored.coordinates.shape))
        raise ValueError(f"the matrix is {shape}, but the ordering has {len(ordering.perm)} rows")
    whole = stored.whole().tocoo()
    places = whole.row if rows is None else rows[whole.row], whole.col if columns is None else columns[whole.col]
    permuted = sparse.csc_array((whole.data, places), whole.shape)
    symmetry = stored.symmetry if ordering.pattern is None and ordering.row_perm is None else "general"
    field = "pattern" if permuted.dtype == bool else None
    # Single precision is widened, so that the digits read back as the same values.
    wide = {"b": np.int64, "i": np.int64, "u": np.uint64, "f": np.float64, "c": np.complex128}[permuted.dtype.kind]
    fits = permuted.dtype.kind == "u" and permuted.data.max(initial=0) < 2**63
    io.mmwrite(stream, permuted.astype(np.int64 if fits else wide, copy=False), field=field, symmetry=symmetry)


def _with_sparse_type(matrix: Any) -> Any:
    """SciPy's sparse arrays have no half precision."""
    return matrix.astype(np.float32) if getattr(matrix, "dtype", None) == np.float16 else matrix
