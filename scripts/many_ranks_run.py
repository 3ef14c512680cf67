"""One rank of a measurement for many_ranks.py: many_ranks_run.py FOLDER PARMETIS_LIBRARY_OR_NOTHING"""

import ctypes
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from families import grid

import pnd
from pnd.scheduler.resources import peak_memory

METIS_OK = 1


def share_one_core() -> None:
    """pnd rests the ranks that have no core, so it is told of many. It must precede the start of MPI."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    os.sched_getaffinity = lambda pid: set(range(4096))
    os.environ.update(MPIR_CVAR_POLLS_BEFORE_YIELD="1", OMPI_MCA_mpi_yield_when_idle="1")


def own_rows(folder: Path, comm: Any) -> tuple[pnd.RowPattern, Any]:
    offsets, columns = (np.load(folder / f"{name}.npy", mmap_mode="r") for name in ("offsets", "columns"))
    bounds = np.linspace(0, len(offsets) - 1, comm.size + 1).astype(np.int32)
    own = offsets[bounds[comm.rank] : bounds[comm.rank + 1] + 1]
    arrays = (np.array(array, np.int32) for array in (own - own[0], columns[own[0] : own[-1]]))
    return pnd.RowPattern(next(arrays), next(arrays), len(offsets) - 1), bounds


def pnd_call(rows: pnd.RowPattern, comm: Any) -> Callable[[], Any]:
    # First calls, so that every rank has loaded the kernels and the team's modules.
    pnd.order(grid(3, 20), workers=1)
    pnd.order_distributed(np.ones((2, 2)) if comm.rank == 0 else None, comm)
    return lambda: pnd.order_distributed(rows, comm).positions


def parmetis_call(library: str, rows: pnd.RowPattern, bounds: Any, comm: Any) -> Callable[[], Any]:
    from mpi4py import MPI

    function, defaults = ctypes.CDLL(library).ParMETIS_V3_NodeND, np.zeros(3, np.int32)

    def call() -> Any:
        positions, sizes = np.empty(rows.shape[0], np.int32), np.empty(2 * comm.size, np.int32)
        arguments = bounds, rows.offsets, rows.columns, defaults, defaults, positions, sizes
        if function(*(own.ctypes for own in arguments), ctypes.c_void_p(MPI._addressof(comm))) != METIS_OK:
            raise RuntimeError("ParMETIS failed")
        return positions

    return call


def wait_for(path: Path, comm: Any) -> None:
    while not path.exists():
        time.sleep(0.01)
    comm.Barrier()


def main() -> None:
    share_one_core()
    from mpi4py import MPI

    comm, folder, library = MPI.COMM_WORLD, Path(sys.argv[1]), sys.argv[2]
    rows, bounds = own_rows(folder, comm)
    call = parmetis_call(library, rows, bounds, comm) if library else pnd_call(rows, comm)
    # Long messages between all pairs, so that MPI has its buffers before memory is measured.
    comm.Alltoall(*np.zeros((2, comm.size, 4096), np.int32))
    if pids := comm.gather(os.getpid()):
        print("ranks", *pids, flush=True)
    wait_for(folder / "start", comm)
    Path("/proc/self/clear_refs").write_text("5")  # Linux then forgets the peak so far
    resident, began = psutil.Process().memory_info().rss, time.monotonic()
    positions = call()
    if reports := comm.gather((began, time.monotonic(), max(peak_memory() - resident, 0), positions)):
        begins, ends, rises, slices = zip(*reports, strict=True)
        np.savez(folder / "result.npz", span=[min(begins), max(ends)], bytes=max(rises), iperm=np.concatenate(slices))
    # Their clocks are read until then.
    wait_for(folder / "stop", comm)


if __name__ == "__main__":
    main()
