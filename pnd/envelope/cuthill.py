"""The reverse Cuthill-McKee ordering."""

import cython
import numpy as np
from cython.cimports.pnd.envelope.diameter import least_degree, sweep_from_periphery
from cython.cimports.pnd.envelope.levels import new_levels
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph


def reverse_cuthill_mckee(graph: Graph, cancel: bytearray | None = None) -> NDArray[np.int32]:
    """Each component in the reverse of a breadth-first order from its periphery, with low degrees first."""
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    order = np.empty(graph.size + 1, np.int32)
    queue = int_data(order)
    with cython.nogil:
        _cuthill_mckee(work, view, queue)
    return order[: graph.size][::-1].copy()


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _cuthill_mckee(work: Workspace, graph: GraphView, order: Ints) -> cython.int:
    levels = new_levels(work, graph, True)
    start = least_degree(levels, cython.NULL, graph.size)
    done: Vertex = 0
    unvisited: Vertex = 0
    while done < graph.size:
        while not levels.is_open[start]:
            start = unvisited
            unvisited += 1
        levels.queue = order + done
        sweep_from_periphery(work, levels, start, True)
        done += levels.count
    return 0
