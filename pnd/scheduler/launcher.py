"""Whether an MPI launcher started this process, and whether it fits the MPI library."""

import os
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# mpirun comes before srun: inside a Slurm job it starts its daemons with srun, whose count is then of nodes.
# SLURM_PROCID and SLURM_NTASKS are no evidence, since a batch script has them without srun.
_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_ADVICE = "use the mpirun that comes with that library, or the matching `srun --mpi=` plug-in"


class LauncherError(RuntimeError):
    """MPI cannot be used as this process was started."""


def launcher_size(environment: Mapping[str, str] = os.environ) -> int | None:
    """How many ranks Open MPI's or MPICH's mpirun, or srun, started. None without a launcher."""
    for variable in _SIZE_VARIABLES:
        text = environment.get(variable, "")
        if text.isdecimal() and int(text) > 0:
            return int(text)
    return None


def launched_world() -> "Intracomm":
    """Start MPI and return COMM_WORLD, having checked that it spans all that the launcher started."""
    try:
        import mpi4py

        # Some mismatches abort inside MPI_Init, so the library is looked at first.
        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise LauncherError(f"cannot load MPI ({cause}): install an MPI library, as by `pip install mpich`") from error
    vendor = MPI.get_vendor()[0]
    if not MPI.Is_initialized():
        _refuse_unknown_pmix(MPI.Get_library_version().lower())
        with warnings.catch_warnings():
            # mpi4py's own warning of a mismatch would come from every rank.
            warnings.filterwarnings("ignore", "suspicious MPI execution environment")
            MPI.Init_thread(MPI.THREAD_FUNNELED)
    launched, joined = launcher_size(), MPI.COMM_WORLD.Get_size()
    if launched is not None and launched != joined:
        raise LauncherError(
            f"the launcher started {launched} ranks, but the MPI library ({vendor}) sees {joined}: {_ADVICE}"
        )
    return MPI.COMM_WORLD


def _refuse_unknown_pmix(library: str) -> None:
    """Open MPI's launcher and `srun --mpi=pmix` speak only PMIx, which MPICH must be configured for."""
    if "mpich configure" not in library or "pmix" in library:
        return
    if "OMPI_COMM_WORLD_SIZE" in os.environ:
        raise LauncherError(f"the launcher is Open MPI's, but the MPI library is MPICH: {_ADVICE}")
    if "PMIX_NAMESPACE" in os.environ and "PMI_SIZE" not in os.environ:
        raise LauncherError("the launcher speaks PMIx, but this MPICH does not: use its mpirun, or `srun --mpi=pmi2`")
