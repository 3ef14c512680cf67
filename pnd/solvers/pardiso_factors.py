"""Factorization by PARDISO, which pivots only within a supernode, and otherwise perturbs a small pivot."""

import weakref
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray

from pnd.solvers.accuracy import HOPELESS, SOUND, Trial
from pnd.solvers.arrangement import Arrangement, arranged, if_moved, ordered
from pnd.solvers.factors import SINGULAR, Factors
from pnd.solvers.pardiso_handle import (
    FACTOR_ENTRIES,
    MATCHING,
    NEGATIVE_EIGENVALUES,
    POSITIVE_EIGENVALUES,
    REAL_SYMMETRIC,
    SCALING,
    Handle,
    checked_controls,
)
from pnd.solvers.system import System, regular_system

INSTALL = "pip install pypardiso"

# The digits of a perturbation. Refinement undoes a coarse one unless the matrix is ill-conditioned, and a fine one
# is unstable unless the pivot is small because the matrix is.
COARSE, FINE = 8, 16


def pardiso(
    A: Any, ordering: Any = None, *, check: bool = True, iparm: Mapping[int, int] | None = None
) -> "PardisoFactors":
    """Factor a regular matrix with MKL's PARDISO, as L D L^T if it is symmetric. A singular one raises LinAlgError.

    `iparm` sets further controls, by their positions from 1.
    """
    controls = checked_controls(iparm or {})
    try:
        # A new PyPardisoSolver would search the disk for the library again.
        from pypardiso import ps
    except ImportError as error:
        raise ImportError(f"pardiso needs pypardiso: {INSTALL}") from error
    system = regular_system(A)
    return PardisoFactors(ps.libmkl, system, arranged(system, ordering, pairs=True), check, controls, ordering is None)


class PardisoFactors(Factors):
    """PARDISO's factors."""

    def __init__(
        self,
        library: Any,
        system: System,
        arrangement: Arrangement,
        check: bool,
        controls: Mapping[int, int],
        may_reorder: bool,
    ) -> None:
        super().__init__(system, arrangement, check)
        self._library, self._controls, self._may_reorder = library, controls, may_reorder
        self._handle: Handle | None = None
        self._digits = FINE if system.transversal is None else COARSE
        if system.size:
            self._factor()

    @property
    def iparm(self) -> dict[int, int]:
        """PARDISO's controls and results, by their positions from 1."""
        self._require_open()
        return {} if self._handle is None else dict(enumerate(self._handle.iparm.tolist(), 1))

    def _factor(self) -> None:
        system = self._ask(lambda system: system)
        for _ in self._analyses(system):
            for _ in COARSE, FINE:
                if (trial := self._attempt()).refined <= SOUND:
                    return self._accept(trial)
                if trial is not HOPELESS and self._inverse().is_exactly_singular():
                    raise LinAlgError(SINGULAR)
                self._digits = COARSE + FINE - self._digits
        raise LinAlgError(f"{SINGULAR}, or needs more pivoting than PARDISO does; splu and mumps can tell which")

    def _analyses(self, system: System) -> Iterator[None]:
        """Set up the last one, and then ever more fill: symmetric, with PARDISO's pairs, general, with rows matched."""
        kinds = [True] * (system.is_symmetric and self._rows is None) + [False]
        if self._handle is not None and self._handle.is_symmetric in kinds:
            kinds.remove(self._handle.is_symmetric)
            yield
        for is_symmetric in kinds:
            self._open(system, is_symmetric)
            yield
            if is_symmetric:
                self._open(system, True, own_matching=1)
                yield
        rows = None if system.transversal is None else if_moved(system.transversal.rows)
        if not np.array_equal(rows, self._rows):  # type: ignore[arg-type]
            self.perm, self._rows = ordered(system, rows, pairs=False) if self._may_reorder else (self.perm, rows)
            self._open(system, False)
            yield

    def _open(self, system: System, is_symmetric: bool, own_matching: int = 0) -> None:
        self._free()
        controls = {SCALING: own_matching, MATCHING: own_matching, **self._controls}
        self._handle = Handle(self._library, system.matrix, self.perm, is_symmetric, controls)
        self._release = weakref.finalize(self, self._handle.release)

    def _attempt(self) -> Trial:
        try:
            self._factor_shifted(0)
        except LinAlgError:
            return HOPELESS
        return self._trial()

    def _factor_shifted(self, shift: float) -> None:
        assert self._handle is not None
        self._handle.factor(self._ask(lambda system: system.scaled(self._rows)), self._digits, shift)

    @property
    def nnz(self) -> int:
        """iparm(18): the entries of L if the matrix is symmetric, and otherwise of L and U."""
        return self.iparm.get(FACTOR_ENTRIES, 0)

    def _substitute(self, columns: NDArray[Any], transposed: bool) -> NDArray[Any]:
        assert self._handle is not None
        return self._handle.solve(columns, transposed)

    def _pivot_signs(self) -> tuple[int, int]:
        if self._handle is None or self._handle.type != REAL_SYMMETRIC:
            raise NotImplementedError("PARDISO gives the inertia only of what it factors as real and symmetric")
        positive, negative = self.iparm[POSITIVE_EIGENVALUES], self.iparm[NEGATIVE_EIGENVALUES]
        return negative, len(self.perm) - positive - negative

    def _free(self) -> None:
        if self._handle is not None:
            self._release()
            self._handle = None
