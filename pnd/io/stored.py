"""A matrix as a file stores it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

# How each kind of symmetry derives the value across the diagonal.
MIRRORS = {"general": None, "symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conjugate}


def pattern(rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    """A COO array of ones, which take no memory."""
    return sparse.coo_array((np.broadcast_to(1.0, len(rows)), (rows, columns)), shape=shape)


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
