"""The top's separators and parts as a tree of fronts, of which a member sees only its own rows, or a band."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.pnd.dissection.kernel.context import ObjectiveData
from cython.cimports.pnd.dissection.kernel.fronts import ROOT, FrontTree, count_boundaries, count_pivots, new_front_tree
from cython.cimports.pnd.dissection.kernel.moves import Schedule
from cython.cimports.pnd.dissection.kernel.prices import fit_domains, set_prices
from cython.cimports.pnd.dissection.kernel.redrawing import anneal_separator
from cython.cimports.pnd.dissection.kernel.rotations import Goal
from cython.cimports.pnd.dissection.kernel.sketch import SketchNode, expected_height
from cython.cimports.pnd.graph.containers.types import Csr, Seed
from cython.cimports.pnd.graph.containers.view import int_data, long_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

from pnd.dissection.settings.plan import Objective
from pnd.graph.build.rows import Rows
from pnd.graph.containers.csr import Graph

Indices = NDArray[np.int32]


class TopFronts(NamedTuple):
    """For each node, in pre-order."""

    counts: Indices  # of the nodes in its subtree
    pivots: Indices
    boundaries: Indices
    objective: Objective


def counted(counts: Indices, rows: Rows, weights: Indices, node_of: Indices) -> NDArray[np.int64]:
    """What some rows add to the pivots and to the boundaries. `node_of` is for their neighbours too; -1 is the halo."""
    work: Workspace = Workspace()
    graph = cython.declare(Csr)
    graph.size, graph.halo, graph.weights = len(weights), 0, int_data(weights)
    graph.offsets, graph.neighbors = long_data(rows.offsets), int_data(rows.entries)
    tree = _tree_of(work, counts, node_of, graph.size)
    with cython.nogil:
        count_pivots(cython.address(graph), tree)
        count_boundaries(cython.address(graph), tree)
    fronts = [(tree.fronts[number].pivots, tree.fronts[number].boundary) for number in range(ROOT, tree.count)]
    return np.array(fronts, np.int64).T


def stakes_of(fronts: TopFronts) -> tuple[float, NDArray[np.float64]]:
    """The expected operations, and the share of the annealing's effort that is due to each node."""
    work: Workspace = Workspace()
    tree = _tree_of(work, fronts.counts, fronts.counts[:0], 0)
    ops = _price(tree, fronts._replace(objective=Objective()))
    _price(tree, fronts)
    stakes = np.array([tree.fronts[number].tension for number in range(ROOT, tree.count)]) * fronts.pivots
    return ops, stakes * (fronts.counts > 1) / max(tree.fronts[ROOT].stake, 1)


class Band(NamedTuple):
    """The vertices around a separator. Those from `movable` on are its rim, which stays as it is."""

    graph: Graph
    node_of: Indices
    movable: int
    node: int  # the separator's


def anneal_band(
    band: Band, fronts: TopFronts, effort: cython.double, heat: cython.double, seed: Seed, cancel: bytearray
) -> Indices:
    """The movable vertices' new nodes."""
    work: Workspace = Workspace(seed, cancel)
    graph, tree = view_of(work, band.graph), _tree_of(work, fronts.counts, band.node_of, band.movable)
    goal, own = _goal_of(fronts.objective), cython.declare(cython.int, band.node + ROOT)
    _price(tree, fronts)
    with cython.nogil:
        anneal_separator(work, graph, tree, own, goal, Schedule(effort, heat), True)
    moved = np.empty(band.movable, np.int32)
    target = int_data(moved)
    for vertex in range(tree.movable):
        target[vertex] = tree.front_of[vertex] - ROOT
    return moved


@cython.cfunc
def _tree_of(work: Workspace, counts: Indices, node_of: Indices, movable: cython.int) -> FrontTree:
    nodes = cython.cast(cython.pointer[SketchNode], work.flags(len(counts) * cython.sizeof(SketchNode)))
    for index, count in enumerate(counts.tolist()):
        nodes[index].count = count
    tree = new_front_tree(work, nodes, int_data(node_of), len(node_of), 0)
    tree.movable = movable
    return tree


@cython.cfunc
def _price(tree: FrontTree, fronts: TopFronts) -> cython.double:
    """Make the tree's fronts those of the whole graph. Returns their cost."""
    pivots, boundaries = int_data(fronts.pivots), int_data(fronts.boundaries)
    for number in range(ROOT, tree.count):
        front = tree.fronts + number
        front.pivots, front.boundary = pivots[number - ROOT], boundaries[number - ROOT]
        tree.nodes[number].height = expected_height(front.pivots)
    goal = _goal_of(fronts.objective)
    fit_domains(tree, goal.objective)
    return set_prices(tree, goal)


@cython.cfunc
def _goal_of(objective: Objective) -> Goal:
    return Goal(ObjectiveData(objective.squares, objective.height_power), 0, 0, INFINITY)
