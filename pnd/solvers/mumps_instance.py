"""One instance of MUMPS: its phases, its statistics and its errors. All methods are collective."""

import time
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray
from scipy import sparse

from pnd.solvers.factors import SINGULAR
from pnd.tree.permutation import inverse

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# The values of SYM, JOB and ICNTL(7), the positions in ICNTL, INFOG and RINFOG, and the errors, as in MUMPS's manual.
UNSYMMETRIC, POSITIVE_DEFINITE, SYMMETRIC = 0, 1, 2
ANALYSE, FACTOR, SOLVE = 1, 2, 3
GIVEN, PORD = 1, 4
MATCHING, ORDERING, COMPRESSION, SPARE_PERCENT, ANALYSIS = 6, 7, 12, 14, 28
STATUS, DETAIL, ORDERING_USED, MEGABYTES_USED, FACTOR_ENTRIES = 1, 2, 7, 22, 29
ELIMINATION_FLOPS = 3
SINGULAR_ERRORS, MEMORY_ERRORS, WORKSPACE_ERRORS = (-6, -10), (-5, -7, -13), (-8, -9, -17, -20)

MOST_ENLARGEMENTS = 10


class Instance:
    """The matrix, the ordering and the right-hand sides count on rank 0 alone."""

    def __init__(self, library: Any, comm: "Intracomm", symmetry: int, is_complex: bool) -> None:
        kind = library.ZMumpsContext if is_complex else library.DMumpsContext
        self._context = kind(par=1, sym=symmetry, comm=comm)
        self._context.set_silent()
        self._is_host = comm.Get_rank() == 0
        self._symmetry = symmetry
        self.seconds = 0.0

    def analyse(self, matrix: Any, perm: NDArray[np.int32] | None) -> None:
        """Hand over the matrix and its ordering. Without one, MUMPS orders with its own PORD."""
        context = self._context
        ordering = PORD if perm is None else GIVEN
        # A matching, a compressed graph or a parallel analysis would each set the ordering aside.
        for position, value in {ORDERING: ordering, MATCHING: 0, COMPRESSION: 1, ANALYSIS: 1}.items():
            context.set_icntl(position, value)
        if self._is_host:
            entries = matrix.tocoo() if self._symmetry == UNSYMMETRIC else sparse.tril(matrix)
            rows, columns = (indices.astype(np.int32) + 1 for indices in (entries.row, entries.col))
            context.set_shape(matrix.shape[0])
            context.set_centralized_assembled(rows, columns, np.ascontiguousarray(entries.data))
            if perm is not None:
                # MUMPS keeps only the address.
                self._positions = inverse(perm) + 1
                context.id.perm_in = context.cast_array(self._positions)
        self._check(self._run(ANALYSE))
        used = context.comm.bcast(context.get_infog(ORDERING_USED))
        if used != ordering:
            raise RuntimeError(f"MUMPS was asked for ICNTL(7) = {ordering}, but reports INFOG(7) = {used}")

    def factor(self) -> None:
        """Pivoting can outgrow the room that the analysis foresaw, and MUMPS then has to start again with more."""
        for _ in range(MOST_ENLARGEMENTS):
            start = time.perf_counter()
            status = self._run(FACTOR)
            self.seconds = time.perf_counter() - start
            if status not in WORKSPACE_ERRORS:
                break
            self._context.set_icntl(SPARE_PERCENT, 2 * self._context.get_icntl(SPARE_PERCENT) + 20)
        self._check(status)

    def solve(self, columns: NDArray[Any]) -> NDArray[Any]:
        """The solutions, on rank 0."""
        solutions = np.array(columns, order="F")
        if self._is_host:
            self._context.id.lrhs, self._context.id.nrhs = solutions.shape
            self._context.id.rhs = self._context.cast_array(solutions)
        self._check(self._run(SOLVE))
        return solutions

    def statistics(self) -> tuple[int, float, int]:
        """The factors' entries, the elimination's flops, and the megabytes used on all ranks together."""
        entries = self._context.get_infog(FACTOR_ENTRIES)
        # A count that outgrows 32 bits comes negated, in millions.
        entries = entries if entries >= 0 else -entries * 10**6
        return entries, self._context.get_rinfog(ELIMINATION_FLOPS), self._context.get_infog(MEGABYTES_USED)

    def free(self) -> None:
        self._context.destroy()

    def abandon(self) -> None:
        """Keep PyMUMPS's destructor from making a collective call. This one is not collective, and frees nothing."""
        self._context.id = None

    def _run(self, job: int) -> int:
        try:
            self._context.run(job)
        except RuntimeError:
            return self._context.get_infog(STATUS)
        return 0

    def _check(self, status: int) -> None:
        if status in SINGULAR_ERRORS:
            raise LinAlgError(SINGULAR)
        if status in MEMORY_ERRORS:
            raise MemoryError(f"MUMPS ran out of memory: INFOG(1) = {status}")
        if status:
            raise RuntimeError(f"MUMPS failed: INFOG(1) = {status}, INFOG(2) = {self._context.get_infog(DETAIL)}")
