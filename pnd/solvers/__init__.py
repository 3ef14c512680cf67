"""Order a matrix and factor it with a sparse direct solver, in one call.

    factors = pnd.solvers.splu(A)
    x = factors.solve(b)

Every function takes a square SciPy sparse matrix or dense array, real or complex, and works in double precision.
`ordering` is a result of `pnd.order` or a 0-based `perm`; by default it is `pnd.order(A, preset="auto")`, with
the rows matched to the diagonal or paired where that is weak. `check=False` skips the trial solves that refuse a
singular matrix and warn of an ill-conditioned one.
"""

from pnd.build_check import require_built

require_built()

from pnd.solvers.cholmod_factors import cholmod  # noqa: E402
from pnd.solvers.mumps_factors import mumps  # noqa: E402
from pnd.solvers.pardiso_factors import pardiso  # noqa: E402
from pnd.solvers.superlu_factors import splu  # noqa: E402

__all__ = ["cholmod", "mumps", "pardiso", "splu"]
