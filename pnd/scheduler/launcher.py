"""Whether an MPI launcher started this process, and whether it fits the MPI library."""

import mmap
import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class Launcher(NamedTuple):
    """The variables in which it tells a process about its job."""

    rank: str
    size: str | None


# Inner launchers come first: inside a Slurm job mpirun starts its daemons with srun, whose count is then of nodes.
# SLURM_PROCID and SLURM_NTASKS alone are no evidence, since a batch script has them without srun.
OPEN_MPI = Launcher("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")
PMI = Launcher("PMI_RANK", "PMI_SIZE")
PMI_PORT = Launcher("PMI_ID", None)
FLUX = Launcher("FLUX_TASK_RANK", "FLUX_JOB_SIZE")
JSRUN = Launcher("JSM_NAMESPACE_RANK", "JSM_NAMESPACE_SIZE")
SRUN = Launcher("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")
PALS = Launcher("PALS_RANKID", None)
APRUN = Launcher("ALPS_APP_PE", None)
LAUNCHERS = (OPEN_MPI, PMI, PMI_PORT, FLUX, JSRUN, SRUN, PALS, APRUN)

UNKNOWN_SIZE = 0
# The number of the step in which salloc may run its shell.
_INTERACTIVE_STEP = "4294967290"
# How the names of the processes begin that start ranks.
_DAEMONS = ("mpirun", "mpiexec", "hydra", "orte", "prte", "slurmstepd", "flux", "jsm", "pals", "apinit", "apshepherd")
_ADVICE = "use the mpirun that comes with that library, or the matching `srun --mpi=` plug-in"


class LauncherError(RuntimeError):
    """MPI cannot be used as this process was started."""


def launcher_size(environment: Mapping[str, str] = os.environ) -> int | None:
    """How many ranks a launcher started, or UNKNOWN_SIZE if it does not say. None without a launcher."""
    launcher = _launcher_of(environment)
    return launcher and (int(environment[launcher.size]) if launcher.size else UNKNOWN_SIZE)


def launcher_rank(environment: Mapping[str, str] = os.environ) -> int | None:
    launcher = _launcher_of(environment)
    return launcher and (int(text) if (text := environment.get(launcher.rank, "")).isdecimal() else 0)


def _launcher_of(environment: Mapping[str, str]) -> Launcher | None:
    inherited = _inherited_by_a_shell(environment)
    for launcher in LAUNCHERS:
        text = environment.get(launcher.size or launcher.rank, "")
        if launcher not in inherited and text.isdecimal() and (int(text) > 0 or not launcher.size):
            return None if _is_inside_a_rank(launcher, environment) else launcher
    return None


def _is_inside_a_rank(launcher: Launcher, environment: Mapping[str, str]) -> bool:
    """Whether an MPI program ran this command. It holds the rank's place in the job, which can be taken only once."""
    import psutil

    with suppress(psutil.Error, OSError):
        for process in psutil.Process().parents():
            if process.name().startswith(_DAEMONS):
                break
            if process.environ().get(launcher.rank) != environment.get(launcher.rank, ""):
                break
            if _has_mpi(process):
                return True
    return False


def _has_mpi(process: Any) -> bool:
    """As a shared library, or linked into the program."""
    if any(os.path.basename(region.path).startswith("libmpi") for region in process.memory_maps()):
        return True
    with open(process.exe(), "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as program:
        return program.find(b"MPI_Comm_rank") >= 0


def _inherited_by_a_shell(environment: Mapping[str, str]) -> tuple[Launcher, ...]:
    """A shell from `srun --pty` or salloc passes its step's variables on to every command that is typed in it."""
    has_terminal = "SLURM_PTY_PORT" in environment or environment.get("SLURM_STEP_ID") == _INTERACTIVE_STEP
    if not has_terminal or _is_launched_task(environment.get("SLURM_TASK_PID", "")):
        return ()
    # Only MPICH's own mpirun sets this, and srun's PMI plug-in does not.
    is_mpirun = "MPI_LOCALNRANKS" in environment or environment.get("PMI_SIZE") != environment.get(SRUN.size or "")
    return (SRUN, PALS, APRUN) if is_mpirun else (PMI, SRUN, PALS, APRUN)


def _is_launched_task(task: str) -> bool:
    """Whether srun started this command itself, or a script around it. It may have been typed in such a shell."""
    if task == str(os.getpid()):
        return True
    import psutil

    with suppress(ValueError, psutil.Error):
        process = psutil.Process(int(task))
        return process.terminal() is None and psutil.Process(process.ppid()).name().startswith("slurmstepd")
    return False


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
    if launched == UNKNOWN_SIZE and (rank := launcher_rank() or 0) >= joined:
        raise LauncherError(
            f"the launcher calls this rank {rank}, but the MPI library ({vendor}) sees {joined}: {_ADVICE}"
        )
    if launched and launched != joined:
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
