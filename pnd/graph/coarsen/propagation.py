"""Clusters by label propagation (Raghavan, Albert and Kumara 2007)."""

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.random import random_below
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import int_array, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph

MOST_ROUNDS = cython.declare(cython.int, 20)


def propagate_labels(graph: Graph, seed: int, cancel: bytearray | None = None) -> NDArray[np.int32]:
    """Each vertex's cluster, numbered from 0. A vertex joins the cluster that holds most of its neighbours."""
    work: Workspace = Workspace(seed, cancel)
    view = view_of(work, graph)
    with cython.nogil:
        label, visits, votes = work.ints(view.size), work.ints(view.size), work.filled(view.size, 0)
        for vertex in range(view.size):
            label[vertex] = visits[vertex] = vertex
        for _ in range(MOST_ROUNDS):
            if not _update_labels(work, view, label, visits, votes):
                break
    return np.unique(int_array(label, view.size), return_inverse=True)[1].astype(np.int32)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _update_labels(work: Workspace, graph: GraphView, label: Ints, visits: Ints, votes: Ints) -> cython.int:
    """Visit the vertices in a random order, and return whether any label changed."""
    changed: cython.bint = False
    for index in range(graph.size):
        work.poll()
        other: Vertex = index + random_below(work, graph.size - index)
        visits[index], visits[other] = visits[other], visits[index]
        winner = _commonest_label(work, graph, visits[index], label, votes)
        changed |= winner != label[visits[index]]
        label[visits[index]] = winner
    return changed


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _commonest_label(work: Workspace, graph: GraphView, vertex: Vertex, label: Ints, votes: Ints) -> cython.int:
    """The vertex's own label wins a tie, and other ties fall at random. `votes` is all zero before and after."""
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        votes[label[graph.neighbors[edge]]] += graph.weights[graph.neighbors[edge]]
    winner, most = label[vertex], votes[label[vertex]]
    ties: cython.int = 0
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        rival = label[graph.neighbors[edge]]
        if votes[rival] > most:
            winner, most, ties = rival, votes[rival], 1
        elif votes[rival] == most and ties > 0:
            ties += 1
            winner = rival if random_below(work, ties) == 0 else winner
        votes[rival] = 0
    return winner
