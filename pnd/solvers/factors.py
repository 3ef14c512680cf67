"""What all factorizations share: solving with iterative refinement, and telling when the factors are of no use."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray

from pnd.solvers.system import System

T = TypeVar("T")

# Backward errors: one that needs no refinement, and one from which refinement is sure to get there.
ACCURATE = 1e-14
STABLE = 1e-10
MOST_REFINEMENTS = 10
# Refinement changes a solution by about its error. A change of this share leaves no digits to trust.
HOPELESS = 1e-2
SINGULAR = "the matrix is singular to working precision"


class Factors(ABC):
    """A factorization. `close`, or the end of a `with` block, frees it.

    Attributes:
        perm: The ordering that the solver was given.
    """

    def __init__(self, system: System | None, perm: NDArray[np.int32]) -> None:
        self.perm = perm
        self._system = system
        self._closed = False
        self._is_complex = self._ask(lambda system: system.matrix.dtype.kind == "c")

    @property
    @abstractmethod
    def nnz(self) -> int:
        """The entries in the factors, as the solver counts them."""

    @abstractmethod
    def _substitute(self, columns: NDArray[Any]) -> NDArray[Any]:
        """Apply the factors' inverse to a non-empty 2-D array of the matrix's type, which is left unchanged."""

    @abstractmethod
    def _free(self) -> None:
        """Give back the solver's memory."""

    def _ask(self, question: Callable[[System], T]) -> T:
        """All use of the matrix goes through here, since a parallel solver has it on one rank alone."""
        assert self._system is not None
        return question(self._system)

    def solve(self, b: Any) -> NDArray[Any]:
        """The x with `A @ x == b`, in A's own numbering. `b` is a vector, or a matrix of right-hand sides."""
        self._require_open()
        sides = self._ask(lambda system: system.right_hand_sides(b))
        if sides.size == 0:
            return sides.copy()
        columns = sides.reshape(len(sides), -1)
        if sides.dtype.kind == "c" and not self._is_complex:
            solution = self._refined(columns.real) + 1j * self._refined(columns.imag)
        else:
            solution = self._refined(columns)
        return solution.reshape(sides.shape)

    def close(self) -> None:
        """Free the factors now."""
        if not self._closed:
            self._closed = True
            self._system = None
            self._free()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _require_open(self) -> None:
        if self._closed:
            raise ValueError("the factorization is closed")

    def _residual(self, b: NDArray[Any], x: NDArray[Any]) -> tuple[NDArray[Any], float]:
        return self._ask(lambda system: system.residual(b, x))

    def _refined(self, b: NDArray[Any]) -> NDArray[Any]:
        x = self._substitute(b)
        residual, error = self._residual(b, x)
        for _ in range(MOST_REFINEMENTS):
            if error <= ACCURATE or error == np.inf:
                break
            candidate = x + self._substitute(residual)
            residual, new_error = self._residual(b, candidate)
            if new_error >= error:
                break
            x, error = candidate, new_error
        if error > STABLE:
            raise LinAlgError(f"the solution is not accurate: its backward error is {error:.1e} after refinement")
        return x

    def _probe(self) -> tuple[bool, bool]:
        """Whether the factors are stable, and whether they are those of a regular matrix.

        Rounding usually hides a singular matrix from the solver, by leaving a tiny pivot in place of the zero. The
        pivots' sizes cannot tell that from bad scaling, but a step of refinement can.
        """
        if len(self.perm) == 0:
            return True, True
        b = self._ask(System.probes)
        x = self._substitute(b)
        residual, error = self._residual(b, x)
        if error == np.inf:
            return False, False
        change = self._substitute(residual)
        return error <= STABLE, bool(np.all(abs(change).max(axis=0) <= HOPELESS * abs(x).max(axis=0)))

    def _require_regular(self) -> None:
        _, regular = self._probe()
        if not regular:
            raise LinAlgError(SINGULAR)


def unpermuted(rows: NDArray[Any], perm: NDArray[np.int32]) -> NDArray[Any]:
    """The array with `unpermuted(rows, perm)[perm] == rows`."""
    original = np.empty_like(rows)
    original[perm] = rows
    return original
