"""Multifrontal factorization by MUMPS, on one process or on a communicator."""

import warnings
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pnd import api, scheduler
from pnd.solvers.factors import Factors, T
from pnd.solvers.mumps_instance import SYMMETRIC, UNSYMMETRIC, Instance
from pnd.solvers.mumps_library import load_mumps
from pnd.solvers.system import System

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def mumps(A: Any, ordering: Any = None, comm: "Intracomm | None" = None) -> "MumpsFactors":
    """Factor any regular matrix with MUMPS, as L D L^T if it is symmetric. A singular one raises LinAlgError.

    With an mpi4py communicator, its ranks order and factor together. This call, `solve` and `close` are then
    collective: `A`, `ordering` and `b` count on rank 0 alone, and every rank gets the result or the same exception.
    """
    if comm is None:
        library = load_mumps(1)
        from mpi4py import MPI

        alone = System(A)
        return MumpsFactors(library, MPI.COMM_SELF, alone, alone.permutation(ordering))

    system: System | None = None

    def prepare() -> NDArray[np.int32] | None:
        nonlocal system
        system = System(A)
        return None if ordering is None else system.permutation(ordering)

    # A rank without the library must not leave the others waiting.
    scheduler.gather(comm, lambda: load_mumps(comm.Get_size()).__name__)
    perm = scheduler.on_root(comm, prepare)
    if perm is None:
        perm = api.order(system and system.matrix, comm=comm).perm
    return MumpsFactors(load_mumps(comm.Get_size()), comm, system, perm)


class MumpsFactors(Factors):
    """MUMPS's factors, spread over the ranks.

    Attributes:
        flops: RINFOG(3), the floating-point operations of the elimination.
        megabytes: INFOG(22), the memory used on all ranks together.
        seconds: The time of the numerical factorization on rank 0.
    """

    def __init__(self, library: Any, comm: "Intracomm", system: System | None, perm: NDArray[np.int32]) -> None:
        # The caller may free its communicator before the factors.
        self._comm = comm.Dup()
        super().__init__(system, perm)
        symmetry = SYMMETRIC if self._ask(System.is_symmetric) else UNSYMMETRIC
        self._instance = Instance(library, self._comm, symmetry, self._is_complex)
        self._finalizer = weakref.finalize(self, _discard, self._instance, self._comm)
        try:
            if len(perm):
                self._instance.analyse(system and system.matrix, perm)
                self._instance.factor()
            self._require_regular()
        except Exception:
            self.close()
            raise
        figures = self._ask(lambda _: (*self._instance.statistics(), self._instance.seconds))
        self._entries, self.flops, self.megabytes, self.seconds = figures

    @property
    def nnz(self) -> int:
        """INFOG(29): the entries of L if the matrix is symmetric, and otherwise of L and U."""
        return self._entries

    def _ask(self, question: Callable[[System], T]) -> T:
        ask = super()._ask
        return ask(question) if self._comm.Get_size() == 1 else scheduler.on_root(self._comm, lambda: ask(question))

    def _substitute(self, columns: NDArray[Any]) -> NDArray[Any]:
        solutions = self._instance.solve(columns)
        return self._ask(lambda _: solutions)

    def _free(self) -> None:
        self._finalizer.detach()
        self._instance.free()
        self._comm.Free()


def _discard(instance: Instance, comm: "Intracomm") -> None:
    """Freeing is collective, and ranks collect their garbage at different times, so only a lone rank may do it here."""
    from mpi4py import MPI

    if MPI.Is_finalized():
        instance.abandon()
    elif comm.Get_size() == 1:
        instance.free()
        comm.Free()
    else:
        instance.abandon()
        warnings.warn("MUMPS's factors on several ranks are freed only by close()", ResourceWarning, stacklevel=1)
