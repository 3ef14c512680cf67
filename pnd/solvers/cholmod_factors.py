"""Cholesky factorization by CHOLMOD, through scikit-sparse."""

from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray
from scipy import sparse

from pnd.solvers.factors import Factors, unpermuted
from pnd.solvers.system import System, with_indices

INSTALL = "apt-get install libsuitesparse-dev && pip install 'scikit-sparse<0.5'"
ALTERNATIVES = "splu, mumps and pardiso take any regular matrix"


def cholmod(A: Any, ordering: Any = None) -> "CholmodFactors":
    """Factor a symmetric or Hermitian positive definite matrix with CHOLMOD. `A` holds both triangles.

    A matrix that is not symmetric raises ValueError, and one that is not positive definite LinAlgError.
    """
    library = _library()
    system = System(A)
    if not system.is_symmetric(conjugate=True):
        raise ValueError(f"cholmod needs a symmetric or Hermitian matrix, with both triangles; {ALTERNATIVES}")
    return CholmodFactors(library, system, system.permutation(ordering))


def _library() -> Any:
    try:
        from sksparse import cholmod as library

        # Version 0.5 has another interface, without this class.
        from sksparse.cholmod import Factor  # noqa: F401
    except ImportError as error:
        raise ImportError(f"cholmod needs scikit-sparse 0.4: {INSTALL}") from error
    return library


class CholmodFactors(Factors):
    """CHOLMOD's factor of `A[perm][:, perm]`."""

    def __init__(self, library: Any, system: System, perm: NDArray[np.int32]) -> None:
        super().__init__(system, perm)
        self._factor: Any = None
        if system.size == 0:
            return
        # The factor has the matrix's index type, and may outgrow 32 bits where the matrix does not.
        lower = with_indices(sparse.csc_matrix(sparse.tril(system.matrix[perm][:, perm])), np.int64)
        try:
            self._factor = library.cholesky(lower, ordering_method="natural", use_long=True)
            # On a very sparse matrix CHOLMOD computes L D L^T, which does not stop at a negative pivot.
            definite = bool(np.all(self._factor.D().real > 0))
        except library.CholmodNotPositiveDefiniteError:
            definite = False
        except library.CholmodOutOfMemoryError as error:
            raise MemoryError("CHOLMOD ran out of memory") from error
        if not definite:
            raise LinAlgError(f"the matrix is singular or indefinite, not positive definite; {ALTERNATIVES}")
        self._require_regular()

    @property
    def nnz(self) -> int:
        """The entries of L, with the zeros that pad its supernodes. Counting them copies the factor."""
        self._require_open()
        return 0 if self._factor is None else int(self._factor.copy().LD().nnz)

    def _substitute(self, columns: NDArray[Any]) -> NDArray[Any]:
        return unpermuted(self._factor.solve_A(columns[self.perm]), self.perm)

    def _free(self) -> None:
        self._factor = None
