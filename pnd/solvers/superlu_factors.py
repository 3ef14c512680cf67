"""LU factorization by SciPy's SuperLU."""

import warnings
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray
from scipy.sparse import SparseEfficiencyWarning, linalg

from pnd.solvers.factors import SINGULAR, Factors, unpermuted
from pnd.solvers.system import System, with_indices
from pnd.tree.permutation import inverse

# A diagonal pivot is kept if it is this share of its column's largest entry. Each step risks more fill.
PIVOT_THRESHOLDS = (0.0, 0.01, 1.0)


def splu(A: Any, ordering: Any = None) -> "SuperLUFactors":
    """Factor any regular matrix with SciPy's SuperLU.

    The pivots stay on the diagonal, which gives the ordering's own fill. If that proves unstable, the matrix is
    factored again with row exchanges, and a SparseEfficiencyWarning says so. A singular matrix raises LinAlgError.
    """
    system = System(A)
    return SuperLUFactors(system, system.permutation(ordering))


class SuperLUFactors(Factors):
    """`L @ U == A[row_perm][:, perm]`, where `row_perm` equals `perm` unless rows were exchanged."""

    def __init__(self, system: System, perm: NDArray[np.int32]) -> None:
        super().__init__(system, perm)
        permuted = with_indices(system.matrix[perm][:, perm].tocsc(), np.int32)
        for threshold in PIVOT_THRESHOLDS:
            stable, regular = self._factor(permuted, threshold)
            if stable and regular:
                break
        if not regular:
            raise LinAlgError(SINGULAR)
        self.row_perm: NDArray[np.int32] = perm[inverse(self._lu.perm_r)]
        if not np.array_equal(self.row_perm, perm):
            message = "SuperLU had to exchange rows, so the fill may exceed the ordering's"
            warnings.warn(message, SparseEfficiencyWarning, stacklevel=3)

    def _factor(self, permuted: Any, threshold: float) -> tuple[bool, bool]:
        self._free()
        try:
            self._lu: Any = linalg.splu(
                permuted, permc_spec="NATURAL", diag_pivot_thresh=threshold, options={"SymmetricMode": True}
            )
        except RuntimeError as error:
            if "singular" not in str(error):
                raise
            return False, False
        return self._probe()

    @property
    def L(self) -> Any:
        """The lower factor, with a unit diagonal, in CSC format."""
        self._require_open()
        return self._lu.L

    @property
    def U(self) -> Any:
        """The upper factor, in CSC format."""
        self._require_open()
        return self._lu.U

    @property
    def nnz(self) -> int:
        """The entries of L."""
        return int(self.L.nnz)

    def _substitute(self, columns: NDArray[Any]) -> NDArray[Any]:
        return unpermuted(self._lu.solve(columns[self.perm]), self.perm)

    def _free(self) -> None:
        self._lu = None
