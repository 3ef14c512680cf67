"""Compare pnd.order_distributed on many ranks with serial METIS, and with ParMETIS if its library is named.

    python scripts/many_ranks.py grid3d:100 delaunay2d:1000 --ranks 16 --parmetis /usr/lib/libparmetis.so

The times are projections. All ranks share one core, where they advance in step, so in each short window the busiest
rank's processor time is what a core for each would have taken. That leaves out the network, and counts polling.
Memory is the largest rank's rise during the call, over the graph's size as 32-bit CSR. It needs Linux and pymetis.
"""

import argparse
import ctypes
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from benchmark_run import metis_call
from families import FAMILIES, generate, is_family
from tables import markdown_table

import pnd

# A window spans several of the kernel's time slices, or ranks that only take turns would seem to wait for each other.
WINDOW_SECONDS = 0.03
SAMPLING_SECONDS = 0.005


def projected_seconds(work: Any) -> float:
    """`work[k, r]` is the processor time that rank r has used by sample k."""
    closed, opened_at = 0.0, work[0]
    for sample in work:
        if (lead := np.max(sample - opened_at)) >= WINDOW_SECONDS:
            closed, opened_at = closed + lead, sample
    return float(closed + np.max(work[-1] - opened_at))


def processor_clock(pid: int) -> int:
    clock = ctypes.c_int()
    if ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)):
        raise ProcessLookupError(pid)
    return clock.value


def watch(job: "subprocess.Popen[str]", folder: Path) -> Any:
    """Samples of the time, and then of each rank's processor time, from before the call until after it."""
    assert job.stdout is not None
    pids = next((line.split()[1:] for line in job.stdout if line.startswith("ranks ")), [])
    clocks, samples = [time.CLOCK_MONOTONIC, *(processor_clock(int(pid)) for pid in pids)], []
    (folder / "start").touch()
    while job.poll() is None and not (folder / "result.npz").exists():
        samples.append([time.clock_gettime(clock) for clock in clocks])
        time.sleep(SAMPLING_SECONDS)
    (folder / "stop").touch()
    job.communicate()
    return np.array(samples)


def order_on_ranks(graph: pnd.RowPattern, ranks: int, library: str) -> tuple[Any, float, int]:
    """The permutation, the projected seconds and the bytes. Without a library, pnd orders."""
    with tempfile.TemporaryDirectory() as name:
        folder, program = Path(name), Path(__file__).with_name("many_ranks_run.py")
        np.save(folder / "offsets.npy", graph.offsets)
        np.save(folder / "columns.npy", graph.columns)
        command = ["mpirun", "-n", str(ranks), sys.executable, "-m", "mpi4py", str(program), name, library]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as job:
            samples = watch(job, folder)
        if job.returncode:
            sys.exit(f"{library or 'pnd'} failed on {ranks} ranks")
        with np.load(folder / "result.npz") as result:
            moments = np.clip(samples[:, 0], *result["span"])
            work = np.column_stack([np.interp(moments, samples[:, 0], own) for own in samples.T[1:]])
            return np.argsort(result["iperm"]), projected_seconds(work), int(result["bytes"])


def ratios_on(name: str, ranks: int, libraries: dict[str, str]) -> dict[str, list[float]]:
    graph = pnd.adjacency(generate(name))
    call, since = metis_call(graph.offsets, graph.columns), time.process_time()
    metis_perm, metis_seconds = call(), time.process_time() - since
    metis, graph_bytes = pnd.evaluate(graph, np.asarray(metis_perm)), 4 * (graph.width + len(graph.columns))
    ratios = {}
    for orderer, library in libraries.items():
        perm, seconds, used = order_on_ranks(graph, ranks, library)
        cost = pnd.evaluate(graph, perm)
        ratios[orderer] = [
            cost.ops / metis.ops,
            cost.height / metis.height,
            seconds / metis_seconds,
            used / graph_bytes,
        ]
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("graphs", nargs="+", metavar="FAMILY:SIDE", help=f"the families: {', '.join(FAMILIES)}")
    parser.add_argument("--ranks", type=int, default=16)
    parser.add_argument("--parmetis", metavar="LIBRARY", help="with 32-bit indices, for the MPI that mpi4py loads")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.graphs if not is_family(name)]:
        parser.error(f"{unknown[0]} is no FAMILY:SIDE")
    if arguments.ranks < 1:
        parser.error("--ranks must be at least 1")
    libraries = {"pnd": ""} | ({"ParMETIS": arguments.parmetis} if arguments.parmetis else {})
    found = {name: ratios_on(name, arguments.ranks, libraries) for name in arguments.graphs}
    found["Geometric mean"] = {
        orderer: np.prod([own[orderer] for own in found.values()], axis=0) ** (1 / len(found)) for orderer in libraries
    }
    rows = [
        [name, orderer, *(f"{ratio:.3f}" for ratio in own[orderer])]
        for name, own in found.items()
        for orderer in libraries
    ]
    header = [f"{arguments.ranks} ranks", "Orderer", "ops", "height", "time, to serial METIS", "memory"]
    print(markdown_table(header, rows, text_columns=2))


if __name__ == "__main__":
    main()
