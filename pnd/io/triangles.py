"""A file that declares a symmetry, and still stores some entries in both triangles."""

from typing import Any

import numpy as np
import scipy

from pnd.io.stored import MIRRORS, StoredMatrix

# Entries that are compared at once, so that a file with one triangle needs no memory for this.
BLOCK = 1 << 18
# Mirror images that were assembled apart may differ in the last digits of single precision.
TOLERANCE = 1e-6
# An unsymmetric matrix under the wrong type has most entries in pairs: Harwell-Boeing's young3c has 7.6 for each other.
PAIRS_OF_A_WHOLE_MATRIX = 4


def each_pair_once(stored: StoredMatrix, has_values: bool) -> tuple[StoredMatrix, tuple[str, ...]]:
    """The matrix in a form whose mirroring doubles no value and drops none, and notes."""
    mirror = MIRRORS[stored.symmetry]
    if mirror is None or not _uses_both_triangles(stored.coordinates.row, stored.coordinates.col):
        return stored, ()
    summed = stored.entries.tocsr().tocoo()
    (rows, columns), values = summed.coords, summed.data
    upper, lower = _pairs(rows, columns, summed.shape[0])
    if len(upper) == 0:
        return stored, ()
    single = np.count_nonzero(rows != columns) - 2 * len(upper)
    differs = has_values & ~np.isclose(values[upper], mirror(values[lower]), TOLERANCE, 0, equal_nan=True)
    if single == 0 or (differs.any() and len(upper) >= PAIRS_OF_A_WHOLE_MATRIX * single):
        note = f"the file says {stored.symmetry} but stores both triangles: read as general"
        return StoredMatrix(stored.coordinates), (note,)
    if differs.any():
        row, column = (int(side[upper[differs.argmax()]]) + 1 for side in (rows, columns))
        raise ValueError(
            f"the file says {stored.symmetry}, but its entries ({row}, {column}) and ({column}, {row}), numbered "
            "from 1, contradict that: keep one of them, or store the whole matrix as general"
        )
    once = scipy.sparse.coo_array((np.delete(values, upper), np.delete(summed.coords, upper, axis=1)), summed.shape)
    return StoredMatrix(once, stored.symmetry), (f"{len(upper):,} entries are in both triangles, and count once",)


def _uses_both_triangles(rows: Any, columns: Any) -> bool:
    blocks = [slice(start, start + BLOCK) for start in range(0, len(rows), BLOCK)]
    return all(any(side(rows[block], columns[block]).any() for block in blocks) for side in (np.less, np.greater))


def _pairs(rows: Any, columns: Any, size: int) -> tuple[Any, Any]:
    """Among sorted entries, the places of those above the diagonal whose mirror image is stored, and the images'."""
    keys = rows.astype(np.int64) * size + columns
    upper = np.flatnonzero(rows < columns)
    wanted = columns[upper].astype(np.int64) * size + rows[upper]
    lower = np.searchsorted(keys, wanted)
    found = keys.take(lower, mode="clip") == wanted
    return upper[found], lower[found]
