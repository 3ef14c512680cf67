"""A matrix as a file stores it. SciPy loads `sparse` on first use, which a plain ordering never makes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from pnd.graph.build.pattern import Coordinates

# How each kind of symmetry derives the value across the diagonal.
MIRRORS = {"general": None, "symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conjugate}


def coordinates_of(rows: Any, columns: Any, values: Any, shape: tuple[int, int]) -> Coordinates:
    """Without values they are ones, which take no memory."""
    return Coordinates(rows, columns, np.broadcast_to(1.0, len(rows)) if values is None else values, shape)


@dataclass(frozen=True, eq=False)
class StoredMatrix:
    """The entries in the file, as `Coordinates` or a COO array, and the `symmetry` that implies the others.

    The entries alone have the same graph as the whole matrix, at half the memory.
    """

    coordinates: Any
    symmetry: str = "general"

    @property
    def entries(self) -> Any:
        """As a COO array, which shares their memory."""
        own = self.coordinates
        return scipy.sparse.coo_array((own.data, (own.row, own.col)), own.shape)

    def whole(self) -> Any:
        """The CSR array with both triangles. Duplicates are summed, and stored zeros stay."""
        mirror = MIRRORS[self.symmetry]
        if mirror is None:
            return self.entries.tocsr()
        rows, columns, values = self.coordinates.row, self.coordinates.col, self.coordinates.data
        off_diagonal = rows != columns
        coordinates = np.concatenate((rows, columns[off_diagonal])), np.concatenate((columns, rows[off_diagonal]))
        values = np.concatenate((values, mirror(values[off_diagonal])))
        return scipy.sparse.csr_array((values, coordinates), shape=self.coordinates.shape)
