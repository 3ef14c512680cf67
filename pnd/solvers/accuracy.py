"""How good an inverse is: backward errors, iterative refinement, and the condition. None depends on the units."""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pnd.solvers.scaling import Scaling
from pnd.solvers.system import System

EPSILON, TINY = sys.float_info.epsilon, sys.float_info.min
# Backward errors: one that needs no refinement, one that a trial must reach, and the largest that is accepted.
ACCURATE, SOUND, STABLE = 1e-14, 1e-11, 1e-10
# Factors are trusted with any b if an unrefined trial has at most this componentwise error, and this error in x.
# Under threshold pivoting saddle points have about 2e-13, and refinement doubles the time for one or two digits.
TRUSTED, TRUSTED_ERROR = 1e-12, 1e-4
MOST_REFINEMENTS = 10
# A row whose terms all vanish has no componentwise error to speak of (Arioli, Demmel and Duff 1989). So each row is
# granted this share of the largest unknown, with which a solution that is accurate in norm is SOUND.
ALLOWANCE = 1e-3
# A matrix is ill-conditioned if its solutions may be wrong by this share, which is from a condition of 10 ** 14 on.
LARGEST_ERROR = 1e14 * EPSILON
# A random right-hand side grows by about the condition over the root of the size, so below this all is well.
HARMLESS_GROWTH = 1e8
# The least multiple of 1 to 16: null vectors whose ratios have such denominators are recovered exactly.
DENOMINATOR = 720720


class Errors(NamedTuple):
    """Each is the largest over the right-hand sides, and infinite if a solution is not finite."""

    componentwise: float  # the relative change to the entries of A and b that makes x exact (Oettli and Prager)
    backward: float  # the same, with the ALLOWANCE
    miss: float  # the residual over b, in the 1-norm of the equilibrated rows

    def improve_on(self, before: "Errors") -> bool:
        """A solution that runs off along a null vector has ever smaller backward errors, but a larger residual."""
        is_falling = self.backward < before.backward > ACCURATE or self.componentwise <= before.componentwise / 2
        return is_falling and self.miss <= max(2 * before.miss, STABLE)


class Trial(NamedTuple):
    """The backward errors for random right-hand sides. The rest is measured only if their solutions are large."""

    unrefined: float
    refined: float
    componentwise: float  # before refinement
    condition: float = 1
    doubt: float = 0

    @property
    def is_trusted(self) -> bool:
        """Whether the factors' solutions need no refinement, and no b can reveal a hidden singularity."""
        # Where the trial's solutions grew large, as under a scaling that drifts, another b may fare far worse.
        most = TRUSTED if self.condition == 1 else ACCURATE
        return self.componentwise <= most and max(self.condition * EPSILON, self.doubt) <= TRUSTED_ERROR

    @property
    def is_ill_conditioned(self) -> bool:
        """Perturbed pivots hide the condition, but not the doubt."""
        return max(self.condition * EPSILON, self.doubt) >= LARGEST_ERROR


PERFECT, HOPELESS = Trial(0, 0, 0), Trial(np.inf, np.inf, np.inf, np.inf)


class Inverse(NamedTuple):
    """A factorization's inverse of A, and access to A itself, which may lie on another rank."""

    apply: Callable[[NDArray[Any], bool], NDArray[Any]]  # to columns, and whether transposed
    ask: Callable[[Callable[[System], Any]], Any]
    scaling: Scaling
    dtype: type

    def refined(self, b: NDArray[Any], x: NDArray[Any], transposed: bool) -> tuple[NDArray[Any], Errors]:
        """A solution, refined until its componentwise error is ACCURATE or no longer falls."""
        return deque(self._steps(b, x, transposed), maxlen=1)[0]

    def _steps(self, b: NDArray[Any], x: NDArray[Any], transposed: bool) -> Iterator[tuple[NDArray[Any], Errors]]:
        residual, errors = self._residual(b, x, transposed)
        yield x, errors
        for _ in range(MOST_REFINEMENTS):
            if errors.componentwise <= ACCURATE or errors.backward == np.inf:
                return
            x, before = x + self.apply(residual, transposed), errors
            residual, errors = self._residual(b, x, transposed)
            if not errors.improve_on(before):
                return
            yield x, errors

    def _residual(self, b: NDArray[Any], x: NDArray[Any], transposed: bool) -> tuple[NDArray[Any], Errors]:
        return self.ask(lambda system: _residual(system, b, x, transposed))

    def doubt(self, b: NDArray[Any], x: NDArray[Any], transposed: bool) -> float:
        """The share by which refinement would change a solution, which is about its error."""
        columns = self.scaling.turned(transposed).columns[:, None]
        with np.errstate(all="ignore"):
            change = self.apply(self._residual(b, x, transposed)[0], transposed)
            share = np.max(abs(change / columns).max(axis=0) / (abs(x / columns).max(axis=0) + TINY))
        return float(share) if np.isfinite(share) else np.inf

    def trial(self) -> Trial:
        """The right-hand sides have no structure, and therefore lie outside the range of a singular matrix."""
        rows, columns = (factors[:, None] for factors in self.scaling)
        b: NDArray[Any] = (np.random.default_rng(0).standard_normal((len(rows), 2)) / rows).astype(self.dtype)
        errors = []
        for x, found in self._steps(b, self.apply(b, False), False):
            errors.append(found)
            growth = abs(x / columns).max()
            if found.backward <= SOUND:
                break
        if errors[-1].backward == np.inf:
            return HOPELESS
        measured = errors[0].backward, errors[-1].backward, errors[0].componentwise
        if growth <= HARMLESS_GROWTH:
            return Trial(*measured)
        return Trial(*measured, self._condition(x[:, :1]), self.doubt(b, x, False))

    def _condition(self, x: NDArray[Any]) -> float:
        """Skeel's, the norm of |A^-1| |A|, by a step of Hager's estimate from a large solution.

        A scaling that drifts across a mesh inflates that norm, but not the powers of the matrix. It takes two of
        those to get from a saddle point's multipliers back to them.
        """
        columns = self.scaling.columns[:, None]
        with np.errstate(all="ignore"):
            signs = _turns(self.apply(_turns(x) / columns, True))

            def grown(x: NDArray[Any]) -> NDArray[Any]:
                return self.apply(signs * self.ask(lambda system: system.size_product(abs(x), False)), False)

            estimates = grown(columns), grown(grown(x / abs(x / columns).max()))
            condition = np.fmin(*(abs(estimate / columns).max() for estimate in estimates))
        return float(condition) if np.isfinite(condition) else np.inf

    def is_exactly_singular(self) -> bool:
        """Whether a vector of whole numbers proves it, on either side.

        Rounding usually leaves a tiny pivot in place of the zero, which no estimate can tell from that of a regular
        matrix. But a floating body or a redundant equation has such a simple null vector.
        """
        return self._has_null_vector(False) or self._has_null_vector(True)

    def _has_null_vector(self, transposed: bool) -> bool:
        rows, columns = (factors[:, None] for factors in self.scaling.turned(transposed))

        def iterated(x: NDArray[Any]) -> NDArray[Any]:
            x = self.apply((x / columns / rows).astype(self.dtype), transposed)
            return x / x.flat[abs(x).argmax()]

        with np.errstate(all="ignore"):
            x = iterated(columns * np.random.default_rng(0).standard_normal(rows.shape))
            # A random start gives a random mixture of several null vectors, and one unknown alone a simple one.
            x = iterated(iterated(np.arange(len(x))[:, None] == abs(x).argmax()))
        if not np.isfinite(x).all():
            return False
        whole = np.round(DENOMINATOR * x)
        whole /= np.gcd.reduce(np.append(whole.real, whole.imag).astype(np.int64))
        return not self.ask(lambda system: system.product(whole, transposed).any())


def _turns(values: NDArray[Any]) -> NDArray[Any]:
    """The factors of size 1 that make the values positive."""
    return np.exp(-1j * np.angle(values)) if values.dtype.kind == "c" else np.where(values < 0, -1.0, 1.0)


def _residual(system: System, b: NDArray[Any], x: NDArray[Any], transposed: bool) -> tuple[NDArray[Any], Errors]:
    rows, columns = (factors[:, None] for factors in system.scaling.turned(transposed))
    with np.errstate(all="ignore"):
        residual = b - system.product(x, transposed)
        gaps, sides, sizes = rows * abs(residual), rows * abs(b), abs(x)
        terms, largest = rows * system.size_product(sizes, transposed) + sides + TINY, (sizes / columns).max(axis=0)
        errors = [np.max(gaps / (terms + share * largest)) for share in (EPSILON, ALLOWANCE)]
        errors.append(np.max(gaps.sum(axis=0) / (sides.sum(axis=0) + TINY)))
    return residual, Errors(*(float(error) if np.isfinite(error) else np.inf for error in errors))
