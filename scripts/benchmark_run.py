"""One measurement for benchmark.py, in a process of its own: benchmark_run.py FOLDER OPTIONS_AS_JSON

It orders the graph saved in FOLDER, with METIS if the options are null, saves the permutation there, and prints the
call's time and the process's peak memory. Loading is not timed, nor is a first call on a tiny graph for the imports.
"""

import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from pnd.scheduler.resources import peak_memory


def metis_call(offsets: Any, neighbors: Any) -> Callable[[], Any]:
    import pymetis

    # In METIS's own index type, so that no conversion is timed.
    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(offsets.astype(index, copy=False), neighbors.astype(index, copy=False))
    return lambda: pymetis.nested_dissection(adjacency)[0]


def pnd_call(options: dict[str, Any], offsets: Any, neighbors: Any) -> Callable[[], Any]:
    from scipy import sparse

    import pnd

    matrix = sparse.csr_array((np.ones(len(neighbors), bool), neighbors, offsets), shape=(len(offsets) - 1,) * 2)
    return lambda: pnd.order(matrix, **options).perm


def main() -> None:
    folder, options = Path(sys.argv[1]), json.loads(sys.argv[2])
    prepare = metis_call if options is None else partial(pnd_call, options)
    prepare(np.array([0, 1, 2]), np.array([1, 0]))()
    call = prepare(np.load(folder / "offsets.npy"), np.load(folder / "neighbors.npy"))
    start = perf_counter()
    perm = call()
    figures = {"seconds": perf_counter() - start, "peak_bytes": peak_memory()}
    np.save(folder / "perm.npy", perm)
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
