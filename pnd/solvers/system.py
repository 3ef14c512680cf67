"""The matrix to factor: its checks, its equilibration, its symmetry and its products."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray
from scipy import sparse

from pnd.graph.build.pattern import graph_from_matrix
from pnd.graph.coarsen.transversal import Transversal, transversal_of
from pnd.solvers.scaling import Scaling, by_diagonal, by_prices, by_sweeps
from pnd.solvers.storage import stored_like

# Assembly leaves an equilibrated matrix this far from its transpose at most. Refinement makes up for the difference.
ASYMMETRY = 1e-10


class System:
    """A finite square matrix.

    Attributes:
        matrix: A private CSR copy, in double precision.
        own_rows: The rows of it that this process holds.
        transversal: None if the diagonal is strong as it stands.
    """

    def __init__(self, matrix: Any) -> None:
        self.matrix, self.size = matrix, int(matrix.shape[0])
        self.own_rows = range(self.size)
        self.sizes = type(matrix)((abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape)
        self.transversal: Transversal | None = None
        self._unsymmetric_scaling = self._equilibrate()

    def _equilibrate(self) -> Scaling:
        if (scaling := by_diagonal(self.sizes)) is not None:
            return scaling
        found = self.transversal = transversal_of(self.sizes)
        return by_prices(found.row_powers, found.column_powers) or by_sweeps(self.sizes.diagonal(), self.size_product)

    @cached_property
    def scaling(self) -> Scaling:
        """It keeps the matrix's symmetry."""
        scaling = self._unsymmetric_scaling
        is_done = np.array_equal(*scaling) or not (self.is_symmetric or self.is_hermitian)
        return scaling if is_done else scaling.symmetric()

    def scaled(self, rows: NDArray[np.int32] | None = None) -> Any:
        """What a solver is given: the equilibrated matrix, with its rows in this order."""
        matrix = self.scaling.applied(self.matrix)
        return matrix if rows is None else matrix[rows]

    def require_full_rank(self) -> None:
        """Solvers may crash on a matrix that no choice of values would make regular."""
        if self.transversal is None or self.transversal.rank == self.size:
            return
        for kind, transposed in ("row", False), ("column", True):
            if not (norms := self.size_product(np.ones(self.size), transposed)).all():
                raise LinAlgError(f"the matrix is singular: {kind} {norms.argmin()} is zero")
        rank = self.transversal.rank
        raise LinAlgError(f"the matrix is singular: its pattern allows rank {rank} of {self.size} at most")

    def with_values(self, A: Any) -> "System":
        """The system of a matrix whose entries lie within this pattern or on the diagonal, stored with this pattern."""
        new = checked_matrix(A)
        self._require_like(new)
        return System(stored_like(self.matrix, new, self.own_rows))

    def _require_like(self, matrix: Any) -> None:
        if matrix.shape[0] != self.size or (matrix.dtype.kind == "c" and not self.is_complex):
            raise ValueError(f"refactor needs a {'' if self.is_complex else 'real '}matrix of {self.size} rows")

    @property
    def is_complex(self) -> bool:
        return self.matrix.dtype.kind == "c"

    @cached_property
    def is_symmetric(self) -> bool:
        """Apart from rounding, like the next."""
        return self._mirrors(conjugate=False)

    @cached_property
    def is_hermitian(self) -> bool:
        return self._mirrors(conjugate=True) if self.is_complex else self.is_symmetric

    def _mirrors(self, conjugate: bool) -> bool:
        gaps = self.matrix - (self.matrix.conj() if conjugate else self.matrix).T
        with np.errstate(over="ignore"):
            return bool(np.all(abs(self._unsymmetric_scaling.applied(gaps).data) <= ASYMMETRY))

    def right_hand_sides(self, b: Any) -> NDArray[Any]:
        """`b`, checked, as a dense array in double precision."""
        array = b.toarray() if sparse.issparse(b) else np.asarray(b)
        if array.dtype.kind not in "biufc":
            raise TypeError(f"b must be a vector or a matrix of numbers, not {type(b).__name__} of {array.dtype}")
        if array.ndim not in (1, 2) or len(array) != self.size:
            raise ValueError(f"b must have the shape ({self.size},) or ({self.size}, k), not {array.shape}")
        if not np.isfinite(array).all():
            raise ValueError("b has an entry that is infinite or NaN")
        return np.asarray(array, np.result_type(_double(array), self.matrix.dtype))

    def product(self, x: NDArray[Any], transposed: bool) -> NDArray[Any]:
        return self._summed((self.matrix.T if transposed else self.matrix) @ x)

    def size_product(self, x: NDArray[Any], transposed: bool) -> NDArray[Any]:
        """With the magnitudes of the entries."""
        return self._summed((self.sizes.T if transposed else self.sizes) @ x)

    def _summed(self, array: NDArray[Any]) -> NDArray[Any]:
        """Over the processes that hold rows."""
        return array


def checked_matrix(A: Any) -> Any:
    # SciPy's conversions trust the index arrays, which this checks along with the type and the shape.
    graph_from_matrix(A)
    stored = A if sparse.issparse(A) else np.asarray(A)
    matrix = sparse.csr_array(stored.astype(_double(stored)))
    matrix.sum_duplicates()
    if not np.isfinite(matrix.data).all():
        raise ValueError("the matrix has an entry that is infinite or NaN")
    return matrix


def regular_system(A: Any) -> System:
    """Raises LinAlgError if the pattern makes it singular."""
    system = System(checked_matrix(A))
    system.require_full_rank()
    return system


def _double(array: Any) -> type[np.inexact[Any]]:
    return np.complex128 if array.dtype.kind == "c" else np.float64
