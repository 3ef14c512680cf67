"""Cholesky factorization by CHOLMOD, through scikit-sparse."""

import warnings
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray
from scipy import sparse

from pnd.solvers.arrangement import Arrangement, given, ordered
from pnd.solvers.factors import Factors, unpermuted
from pnd.solvers.storage import Selection, with_diagonal, with_indices
from pnd.solvers.system import System, regular_system

INSTALL = "apt-get install libsuitesparse-dev && pip install scikit-sparse (with SuiteSparse 5, 'scikit-sparse<0.5')"
ALTERNATIVES = "splu, mumps and pardiso take any regular matrix"
# Rounding can make a pivot of an ill-conditioned matrix negative. This much on the unit diagonal makes up for that.
ROUNDING = 2.0**-48


def cholmod(A: Any, ordering: Any = None, *, check: bool = True) -> "CholmodFactors":
    """Factor a symmetric or Hermitian positive definite matrix with CHOLMOD. `A` holds both triangles.

    A matrix that is not symmetric raises ValueError, and one that is not positive definite LinAlgError.
    """
    library = _library()
    system = regular_system(A)
    _require_hermitian(system)
    arrangement = ordered(system, None, pairs=False) if ordering is None else given(ordering, system.size)
    if arrangement.rows is not None:
        raise ValueError(f"this ordering moves rows away from their columns, which cholmod cannot; {ALTERNATIVES}")
    return CholmodFactors(library, system, arrangement, check)


def _require_hermitian(system: System) -> None:
    if not system.is_hermitian:
        raise ValueError(f"cholmod needs a symmetric or Hermitian matrix, with both triangles; {ALTERNATIVES}")


def _library() -> Any:
    try:
        from sksparse import cholmod as library
    except ImportError as error:
        raise ImportError(f"cholmod needs scikit-sparse: {INSTALL}") from error
    return library


class CholmodFactors(Factors):
    """CHOLMOD's factor of `A[perm][:, perm]`."""

    def __init__(self, library: Any, system: System, arrangement: Arrangement, check: bool) -> None:
        super().__init__(system, arrangement, check)
        self._library = library
        # Version 0.5 renamed everything.
        self._is_older = not hasattr(library, "CholeskyFactor")
        self._cholesky: Any = None
        perm = self.perm
        self._lower = Selection(system.matrix, lambda matrix: sparse.tril(matrix[perm][:, perm], format="csc"))
        if system.size:
            self._factor()

    def _require_suitable(self, system: System) -> None:
        _require_hermitian(system)

    def _factor(self) -> None:
        matrix, rows = self._ask(lambda system: (system.scaled(), system.own_rows))
        if not np.all(matrix.diagonal().real > 0) or not (
            self._is_definite(matrix) or self._is_definite(with_diagonal(matrix, rows, ROUNDING))
        ):
            raise LinAlgError(f"the matrix is singular or indefinite, not positive definite; {ALTERNATIVES}")
        self._accept(self._trial())

    def _is_definite(self, matrix: Any) -> bool:
        """Factor it, if so."""
        library, lower = self._library, self._lower.of(matrix)
        # The factor has the matrix's index type, and may outgrow 32 bits where the matrix does not.
        lower = with_indices(sparse.csc_matrix(lower) if self._is_older else lower, np.int64)
        try:
            if self._is_older:
                self._cholesky = self._cholesky or library.analyze(lower, ordering_method="natural", use_long=True)
                self._cholesky.cholesky_inplace(lower)
            else:
                self._cholesky = self._cholesky or library.CholeskyFactor(lower, lower=True, order="natural")
                self._cholesky.factorize(lower)
        except library.CholmodNotPositiveDefiniteError:
            return False
        except library.CholmodOutOfMemoryError as error:
            raise MemoryError("CHOLMOD ran out of memory") from error
        # On a very sparse matrix CHOLMOD may compute L D L^T, which does not stop at a negative pivot.
        return not self._is_older or bool(np.all(self._cholesky.D().real > 0))

    @property
    def nnz(self) -> int:
        """The entries of L, with the zeros that pad its supernodes. Counting them copies the factor."""
        self._require_open()
        if self._cholesky is None:
            return 0
        return int((self._cholesky.copy().LD() if self._is_older else self._cholesky.get_factor(lower=True)).nnz)

    def _substitute(self, columns: NDArray[Any], transposed: bool) -> NDArray[Any]:
        solve = self._cholesky.solve_A if self._is_older else self._cholesky.solve
        sides = columns[self.perm]
        # Version 0.5 warns of a nearly singular matrix by its diagonal, which a mere scaling sets off.
        with warnings.catch_warnings(action="ignore", category=self._library.CholmodWarning):
            solution = solve(sides.conj()).conj() if transposed else solve(sides)
        return unpermuted(solution.reshape(sides.shape), self.perm)

    def _determinant(self) -> tuple[complex, float]:
        return 1, float(np.real(self._cholesky.logdet()))

    def _pivot_signs(self) -> tuple[int, int]:
        return 0, 0

    def _free(self) -> None:
        self._cholesky = None
