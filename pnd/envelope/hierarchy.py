"""The shared matching coarsener, for solvers written in Python."""

import cython
import numpy as np
from cython.cimports.pnd.graph.coarsen.matching import coarsen, finest_level
from cython.cimports.pnd.graph.containers.view import int_array, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph

GROUP = cython.declare(cython.int, 4)


def cluster_maps(graph: Graph, size: cython.int, seed: int, cancel: bytearray | None) -> list[NDArray[np.int32]]:
    """Coarsen a connected graph to at most `size` vertices. Map each level's vertices to the next's, finest first."""
    work: Workspace = Workspace(seed, cancel)
    view = view_of(work, graph)
    with cython.nogil:
        level = coarsen(work, finest_level(work, view), size, GROUP, view.total)
    maps = []
    while level.finer != cython.NULL:
        maps.append(int_array(level.cluster, level.finer.graph.size))
        level = level.finer
    return maps[::-1]
