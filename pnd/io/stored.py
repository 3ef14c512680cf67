"""What files hold: a matrix as it is stored, or a saved ordering."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import psutil
from scipy import sparse

from pnd.io.ordering_archive import load_ordering as load_ordering

LARGEST_DIMENSION = 2**31 - 1

# How each kind of symmetry derives the value across the diagonal.
MIRRORS = {"general": None, "symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conjugate}


@dataclass(frozen=True, eq=False)
class StoredMatrix:
    """The `entries` in the file, as a COO array, and the `symmetry` that implies the others.

    The entries alone have the same graph as the whole matrix, at half the memory.
    """

    entries: Any
    symmetry: str = "general"

    def whole(self) -> Any:
        """The CSR array with both triangles. Duplicates are summed, and stored zeros stay."""
        mirror = MIRRORS[self.symmetry]
        if mirror is None:
            return self.entries.tocsr()
        rows, columns, values = self.entries.row, self.entries.col, self.entries.data
        off_diagonal = rows != columns
        coordinates = np.concatenate((rows, columns[off_diagonal])), np.concatenate((columns, rows[off_diagonal]))
        values = np.concatenate((values, mirror(values[off_diagonal])))
        return sparse.csr_array((values, coordinates), shape=self.entries.shape)


def check_claim(rows: int, columns: int, entries: int) -> None:
    """Refuse a header whose sizes cannot be held, before anything is allocated for them."""
    if max(rows, columns) > LARGEST_DIMENSION:
        raise ValueError(f"the matrix is {rows:,} x {columns:,}, and the limit is {LARGEST_DIMENSION:,}")
    # Two indices and a value for each entry; an offset, a weight and a position for each row.
    needed = 16 * (entries + rows)
    memory = psutil.virtual_memory().total
    if needed > memory:
        raise ValueError(
            f"the header claims {rows:,} rows and {entries:,} entries, which need at least {needed / 1e9:,.1f} GB; "
            f"this machine has {memory / 1e9:,.1f} GB"
        )
