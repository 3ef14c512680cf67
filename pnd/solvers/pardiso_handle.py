"""One instance of the PARDISO in Intel's MKL, with its controls.

pypardiso installs and finds the library. Its own calls are for real matrices only, so PARDISO is called directly.
"""

import ctypes
import operator
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray
from scipy import sparse

from pnd.solvers.factors import SINGULAR
from pnd.solvers.storage import with_diagonal, with_indices

# Phases, matrix types, errors and the 1-based positions in iparm, as in PARDISO's manual.
ANALYSE, FACTOR, SOLVE, RELEASE = 11, 22, 33, -1
REAL_SYMMETRIC, COMPLEX_SYMMETRIC, REAL_GENERAL, COMPLEX_GENERAL = -2, 6, 11, 13
MEMORY_ERRORS, ZERO_PIVOT = (-2, -9), -4
NO_DEFAULTS, GIVEN_ORDER, PERTURBATION, TRANSPOSE, FACTOR_ENTRIES, PAIRED_PIVOTS = 1, 5, 10, 12, 18, 21
SCALING, MATCHING, POSITIVE_EIGENVALUES, NEGATIVE_EIGENVALUES = 11, 13, 22, 23
PLAIN_TRANSPOSE = 2
PARALLELISM, TWO_LEVELS, UNSYMMETRIC_TWO_LEVELS = 24, 1, 10

# What these control, and the value that leaves the meaning and the size of PARDISO's arrays as they are.
RESERVED = {
    NO_DEFAULTS: ("the defaults", 1),
    GIVEN_ORDER: ("the ordering", 1),
    6: ("where the solution goes", 0),
    TRANSPOSE: ("transposed solves, for which solve has trans", 0),
    28: ("the precision", 0),
    31: ("partial solves", 0),
    35: ("the base of the indices", 0),
    36: ("the Schur complement", 0),
    37: ("the matrix's format", 0),
    39: ("low-rank updates", 0),
    43: ("the diagonal of the inverse", 0),
}


def checked_controls(iparm: Mapping[int, int]) -> dict[int, int]:
    for position, value in iparm.items():
        if position not in range(1, 65):
            raise ValueError(f"iparm takes the positions from 1 to 64, not {position!r}")
        if position in RESERVED and value != RESERVED[position][1]:
            raise ValueError(f"iparm takes no iparm({position}) = {value}: pnd controls {RESERVED[position][0]}")
    return {int(position): operator.index(value) for position, value in iparm.items()}


class Handle:
    """The arguments that every phase must be given again. It is analysed once, and then factors any values."""

    def __init__(
        self, library: Any, matrix: Any, perm: NDArray[np.int32], is_symmetric: bool, controls: Mapping[int, int]
    ) -> None:
        self.is_symmetric, self._controls = is_symmetric, controls
        types = (REAL_SYMMETRIC, COMPLEX_SYMMETRIC) if is_symmetric else (REAL_GENERAL, COMPLEX_GENERAL)
        self.type = types[matrix.dtype.kind == "c"]
        self._function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 16)(("pardiso", library))
        self._perm, self._size = perm + 1, len(perm)
        self._arrays: tuple[NDArray[Any], ...] = ()
        self._pointers = np.zeros(64, np.intp)
        self._lock = threading.Lock()
        self.iparm = np.zeros(64, np.int32)

    def factor(self, matrix: Any, digits: int, shift: float = 0.0) -> None:
        """Pivots below 10 ** -digits are perturbed."""
        # PARDISO needs the diagonal stored, even where it is zero.
        stored = with_diagonal(matrix, range(self._size), shift)
        stored = with_indices(sparse.triu(stored, format="csr") if self.is_symmetric else stored, np.int32)
        self.iparm[PERTURBATION - 1] = self._controls.get(PERTURBATION, digits)
        if self._arrays:
            self._arrays[0][:] = stored.data
        else:
            for position, value in self._settings().items():
                self.iparm[position - 1] = value
            self._arrays = stored.data, stored.indptr + 1, stored.indices + 1, self._perm
            self._call(ANALYSE)
        self._call(FACTOR)

    def _settings(self) -> dict[int, int]:
        settings = {PAIRED_PIVOTS: int(self.is_symmetric), **self._controls}
        # On a symmetric matrix, that algorithm reports no inertia, and fails with a matching.
        if self.is_symmetric and settings.get(PARALLELISM) == UNSYMMETRIC_TWO_LEVELS:
            settings[PARALLELISM] = TWO_LEVELS
        return settings | {NO_DEFAULTS: 1, GIVEN_ORDER: 1, FACTOR_ENTRIES: -1}

    def solve(self, columns: NDArray[Any], transposed: bool) -> NDArray[Any]:
        return self._call(SOLVE, columns, transposed and not self.is_symmetric)

    def release(self) -> None:
        if self._arrays:
            self._call(RELEASE)

    def _call(self, phase: int, columns: NDArray[Any] | None = None, transposed: bool = False) -> NDArray[Any]:
        b = np.zeros((1, 1)) if columns is None else np.array(columns, order="F")
        x = np.zeros_like(b)
        one, kind, step, size, count, silent, error = (
            np.array([number], np.int32) for number in (1, self.type, phase, self._size, b.shape[1], 0, 0)
        )
        arguments = self._pointers, one, one, kind, step, size, *self._arrays, count, self.iparm, silent, b, x, error
        with self._lock:
            self.iparm[TRANSPOSE - 1] = PLAIN_TRANSPOSE * transposed
            self._function(*(array.ctypes.data for array in arguments))
        if error[0] in MEMORY_ERRORS:
            raise MemoryError("PARDISO ran out of memory")
        if error[0] == ZERO_PIVOT:
            raise LinAlgError(SINGULAR)
        if error[0]:
            raise RuntimeError(f"PARDISO failed with error {error[0]}")
        return x
