"""Print a Markdown table of MUMPS's own flops, memory and factorization time for pnd's, METIS's and PORD's orderings.

    MPI4PY_LIBMPI=libmpi.so.40 mpirun.openmpi -n 2 python scripts/compare_mumps.py a.mtx b.mtx.gz

Each file's pattern gets positive definite values, so that no pivoting blurs the comparison. METIS's ordering comes from
pymetis, and PORD is the one inside MUMPS. Flops are RINFOG(3), and memory is INFOG(22), the sum over the ranks.
"""

import argparse
import sys
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
import pymetis
from scipy import sparse

import pnd
from pnd.graph.build.pattern import graph_from_matrix
from pnd.scheduler.launcher import launched_world
from pnd.scheduler.placement import on_root
from pnd.solvers.mumps_instance import POSITIVE_DEFINITE, Instance
from pnd.solvers.mumps_library import load_mumps

ORDERINGS = ("pnd", "METIS", "PORD")


class Figures(NamedTuple):
    gigaflops: float
    megabytes: float
    seconds: float


def problem(path: Path) -> tuple[Any, Any]:
    """The graph's Laplacian plus the identity, and METIS's `perm` for it."""
    graph = graph_from_matrix(pnd.read(path))
    if len(graph.neighbors) == 0:
        raise ValueError(f"{path}: a diagonal matrix leaves nothing to compare")
    edges = sparse.csr_array((np.ones(len(graph.neighbors)), graph.neighbors, graph.offsets), (graph.size, graph.size))
    perm, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(graph.offsets, graph.neighbors.astype(np.int64)))
    return sparse.diags_array(np.diff(graph.offsets) + 1.0) - edges, np.array(perm, np.int32)


def measure(comm: Any, matrix: Any, perm: Any, repeats: int) -> Figures:
    """Factor with this ordering, or with PORD's if it is None, and check the factors. The time is the least."""
    instance = Instance(load_mumps(comm.size), comm, POSITIVE_DEFINITE, is_complex=False)
    instance.analyse(matrix, perm)
    times = []
    for _ in range(repeats):
        comm.Barrier()
        instance.factor()
        times.append(instance.seconds)
    _, flops, megabytes = instance.statistics()
    # Every row sums to 1, so a vector of ones is its own solution.
    x = instance.solve(np.ones((matrix.shape[0], 1)))
    if not np.allclose(x, 1):
        raise RuntimeError("MUMPS's solution is wrong")
    instance.free()
    return Figures(flops / 1e9, megabytes, min(times))


def compare(comm: Any, path: Path, preset: str, repeats: int) -> tuple[int, list[Figures]]:
    matrix, metis_perm = on_root(comm, lambda: problem(path))
    perms = pnd.order(matrix, preset=preset, comm=comm).perm, metis_perm, None
    return matrix.shape[0], [measure(comm, matrix, perm, repeats) for perm in perms]


def row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def heading() -> str:
    titles = [f"{unit}: {name}" if name == "pnd" else name for unit in ("Gflop", "MB", "Seconds") for name in ORDERINGS]
    return row("Matrix", "Rows", *titles) + "\n|---|" + "--:|" * (len(titles) + 1)


def matrix_row(path: Path, size: int, figures: list[Figures]) -> str:
    flops, megabytes, seconds = zip(*figures, strict=True)
    cells = [f"{value:.4g}" for value in flops] + [f"{value:,}" for value in megabytes]
    return row(path.name.partition(".")[0], f"{size:,}", *cells, *(f"{value:.3f}" for value in seconds))


def mean_row(table: list[list[Figures]]) -> str:
    # MUMPS counts whole megabytes, so a tiny matrix can have none.
    values = np.maximum(np.array(table), 1e-9)
    ratios = values / values[:, [ORDERINGS.index("METIS")]]
    means = [geometric_mean(column) for column in ratios.T.reshape(-1, len(table))]
    return row("Geometric mean of the ratio to METIS", "", *(f"{mean:.2f}" for mean in means))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("matrices", nargs="+", type=Path, help="files in any format that pnd reads")
    parser.add_argument("--preset", default="default", help="pnd's preset (default: %(default)s)")
    parser.add_argument("--repeats", type=int, default=3, help="factorizations to time (default: %(default)s)")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    comm = launched_world()

    def show(text: str) -> None:
        if comm.rank == 0:
            print(text, flush=True)

    try:
        show(f"MUMPS on {comm.size} ranks:\n\n{heading()}")
        table = []
        for path in arguments.matrices:
            size, figures = compare(comm, path, arguments.preset, arguments.repeats)
            table.append(figures)
            show(matrix_row(path, size, figures))
        show(mean_row(table))
    except Exception as error:
        print(f"rank {comm.rank}: {error}", file=sys.stderr, flush=True)
        comm.Abort(1)


if __name__ == "__main__":
    main()
