"""Fitting the sketch of an earlier order to a graph that has changed.

New vertices join the domains beside them. An edge between two subtrees lifts one of its ends into the separator above
both, and a vertex that no longer separates anything sinks. In a zone around those changes, the separators
are then moved by flows, and annealed.
"""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.pnd.dissection.kernel.context import ObjectiveData
from cython.cimports.pnd.dissection.kernel.fronts import (
    HALO,
    ROOT,
    FrontNumber,
    FrontTree,
    count_boundaries,
    count_pivots,
    is_domain,
    new_front_tree,
)
from cython.cimports.pnd.dissection.kernel.moves import Schedule, anneal_vertices
from cython.cimports.pnd.dissection.kernel.multisector import measure, new_measured_tree
from cython.cimports.pnd.dissection.kernel.prices import fit_domains, set_prices
from cython.cimports.pnd.dissection.kernel.rotations import Goal
from cython.cimports.pnd.dissection.kernel.sketch import length_of, nodes_of, sketch_of
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Seed, Vertex
from cython.cimports.pnd.graph.containers.view import int_array, int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.leaf.engine import GREEDY, Steps
from cython.cimports.pnd.separators.partition import BLACK, SEPARATOR, WHITE, Balance, new_partition
from cython.cimports.pnd.separators.refine.band import Reach, band_around
from cython.cimports.pnd.separators.refine.smoothing import adopt_minimum_cut
from numpy.typing import NDArray

from pnd.dissection.settings.plan import FIRST_HEAT, Objective
from pnd.graph.containers.csr import Graph
from pnd.tree.columns import EliminationTree

Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]

# In place of a vertex's place in the earlier order: it has none, or it is in the halo.
NEW, LATER = -1, -2
UNPLACED = cython.declare(cython.int, 0xFFFF)
# The side of a vertex that a flow does not see.
ASIDE = cython.declare(cython.int, 3)
# A flow's band has up to so many layers, and this share of each side.
FLOW_LAYERS = cython.declare(cython.int, 50)
FLOW_SHARE = cython.declare(cython.double, 0.4)
# A flow takes a pass over the zone. So a separator gets one if it has so many vertices there, and such a part of it.
LEAST_RECUT = cython.declare(cython.int, 20)
MOST_RECUTS = cython.declare(cython.int, 1000)
# The price of a move depends on the vertices up to so many edges away.
RIM = cython.declare(cython.int, 2)
# A patch that was lifted sinks from its edge inward, a layer in each sweep.
SINKING_SWEEPS = cython.declare(cython.int, 4)


def steps_of(order: Indices, tree: EliminationTree) -> Indices:
    """The table of a `Subtree`."""
    rises = np.where(tree.parent < 0, np.int32(0), tree.parent - np.arange(len(order), dtype=np.int32))
    return np.column_stack([order, tree.weights, tree.counts, rises, np.full(len(order), GREEDY, np.int32)])


@cython.final
@cython.cclass
class Repair:
    """Its fronts are numbered as in a `FrontTree`: the halo is 0, and a subtree is a range."""

    graph: Graph
    sketch: Indices
    work: Workspace
    view: GraphView
    tree: FrontTree
    goal: Goal
    old_fronts = cython.declare(object, visibility="readonly")  # for each position of the earlier order

    def __init__(
        self, graph: Graph, earlier: EliminationTree, objective: Objective, share: cython.double, cancel: bytearray
    ) -> None:
        """`share` is the least that a domain has of the weight."""
        work: Workspace = Workspace(0, cancel)
        self.graph, self.work, self.view = graph, work, view_of(work, graph)
        self.goal = Goal(ObjectiveData(objective.squares, objective.height_power), 0, 0, INFINITY)
        size: Vertex = len(earlier.parent)
        table, top = steps_of(np.arange(size, dtype=np.int32), earlier), work.top
        order = new_measured_tree(work, cython.cast(Steps, int_data(table)), size)
        with cython.nogil:
            measure(order, self.goal.objective)
            sketch = sketch_of(work, order, self.goal.objective, share)
        self.sketch = int_array(sketch, length_of(sketch, size))
        self.old_fronts = self.sketch[:size] + np.int32(ROOT)
        work.release(top)
        self.tree = new_front_tree(work, nodes_of(int_data(self.sketch), size), cython.NULL, 0, graph.size)

    def carry_over(self, places: Indices) -> None:
        """Give each vertex a front, from its place in the earlier order, so that every edge lies on one path."""
        place, old, later = int_data(places), int_data(self.old_fronts), cython.declare(cython.int, LATER)
        with cython.nogil:
            for vertex in range(self.view.size):
                own = place[vertex]
                self.tree.front_of[vertex] = old[own] if own >= 0 else HALO if own == later else UNPLACED
            _place_new(self.work, self.view, self.tree)
            _lift(self.work, self.view, self.tree)

    def sink(self) -> None:
        with cython.nogil:
            for _ in range(SINKING_SWEEPS):
                if not _sink(self.view, self.tree):
                    break
            self._price()

    def smooth(self, zone: Graph, vertices: Indices, movable: Vertex, rests: Mask, effort: float, seed: Seed) -> None:
        """After `sink`, move the separators that do not rest, within the `zone`: the subgraph of the `vertices`.

        Those from `movable` on are its rim.
        """
        work, tree, whole, vertex = self.work, self.tree, self.tree.front_of, int_data(vertices)
        view, schedule = view_of(work, zone), Schedule(effort, FIRST_HEAT)
        for number, is_resting in enumerate(rests.tolist()):
            tree.fronts[number].rests = is_resting
        own = cython.cast(cython.pointer(FrontNumber), work.ints(view.size))
        work.state, tree.movable = seed, movable
        with cython.nogil:
            for index in range(view.size):
                own[index] = whole[vertex[index]]
            for is_annealing in range(2):
                tree.front_of = own
                if is_annealing:
                    anneal_vertices(work, view, tree, self.goal, schedule)
                else:
                    _recut_all(work, view, tree)
                tree.front_of = whole
                for index in range(view.size):
                    whole[vertex[index]] = own[index]
                self._price()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _price(self) -> cython.void:
        for number in range(self.tree.count):
            self.tree.fronts[number].pivots = self.tree.fronts[number].change = 0
        count_pivots(self.view, self.tree)
        count_boundaries(self.view, self.tree)
        fit_domains(self.tree, self.goal.objective)
        set_prices(self.tree, self.goal)

    def around(self, changed: Indices, size: Vertex) -> tuple[Indices, int]:
        """Up to `size` vertices nearest to the changed ones, followed by their rim; and where that starts."""
        near, reached = int_data(changed), self.work.ints(self.view.size)
        count: Vertex = len(changed)
        first: Vertex = 0
        with cython.nogil:
            is_seen = self.work.flags(self.view.size)
            for index in range(count):
                reached[index], is_seen[near[index]] = near[index], True
            while first < count < size:
                first, count = count, _add_layer(self.view, reached, first, count, is_seen)
            for _ in range(RIM):
                first, count = count, _add_layer(self.view, reached, first, count, is_seen)
        return int_array(reached, count), min(count, size)

    def fronts(self) -> Indices:
        """Each vertex's."""
        fronts = np.empty(self.view.size, np.int32)
        target = int_data(fronts)
        for vertex in range(self.view.size):
            target[vertex] = self.tree.front_of[vertex]
        return fronts

    def shape(self) -> Indices:
        """Two rows, with each front's parent and the end of its subtree."""
        return np.array([(front.parent, front.end) for front in self.tree.fronts[: self.tree.count]], np.int32).T

    def boundary(self, number: cython.int) -> int:
        return self.tree.fronts[number].boundary


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _place_new(work: Workspace, graph: GraphView, tree: FrontTree) -> cython.int:
    """The domains grow over them, breadth-first. What none reaches joins a domain below its lowest neighbour."""
    top, queue, front_of = work.top, work.ints(graph.size), tree.front_of
    found = work.ints(graph.size)
    for is_last in range(2):
        count: Vertex = 0
        for vertex in range(graph.size):
            if front_of[vertex] == UNPLACED:
                queue[count], found[count] = vertex, _domain_beside(graph, tree, vertex, is_last)
                count += found[count] != UNPLACED
        for index in range(count):
            front_of[queue[index]] = found[index]
        done: Vertex = 0
        while done < count:
            vertex, done = queue[done], done + 1
            for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                if front_of[graph.neighbors[edge]] == UNPLACED:
                    queue[count], front_of[graph.neighbors[edge]] = graph.neighbors[edge], front_of[vertex]
                    count += 1
    work.release(top)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _domain_beside(graph: GraphView, tree: FrontTree, vertex: Vertex, is_last: cython.bint) -> cython.int:
    lowest: cython.int = ROOT
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        number: cython.int = tree.front_of[graph.neighbors[edge]]
        if number != UNPLACED:
            if is_domain(tree, number):
                return number
            lowest = max(lowest, number)
    return tree.fronts[lowest].end - 1 if is_last else UNPLACED


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _crosses(tree: FrontTree, one: cython.int, other: cython.int) -> cython.bint:
    return max(one, other) >= tree.fronts[min(one, other)].end


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _lift(work: Workspace, graph: GraphView, tree: FrontTree) -> cython.int:
    """Of the two ends, the one with more such edges for its weight. Lifting a vertex makes no edge cross."""
    top, crossings, front_of = work.top, work.ints(graph.size), tree.front_of
    vertex: Vertex
    for vertex in range(graph.size):
        count: cython.int = 0
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            count += _crosses(tree, front_of[vertex], front_of[graph.neighbors[edge]])
        crossings[vertex] = count
    work.poll()
    for vertex in range(graph.size):
        if crossings[vertex] == 0:
            continue
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            other = graph.neighbors[edge]
            if _crosses(tree, front_of[vertex], front_of[other]):
                lead = cython.cast(cython.longlong, crossings[vertex]) * graph.weights[other]
                lead -= cython.cast(cython.longlong, crossings[other]) * graph.weights[vertex]
                is_own: cython.bint = lead > 0 or (lead == 0 and front_of[vertex] < front_of[other])
                lifted: Vertex = vertex if is_own else other
                front_of[lifted] = tree.ancestors[front_of[vertex] * tree.count + front_of[other]]
    work.release(top)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sink(graph: GraphView, tree: FrontTree) -> cython.bint:
    """Take each separator's vertex to where the paths to its neighbours part, or end. Returns whether any moved."""
    front_of, has_moved = tree.front_of, cython.declare(cython.bint, False)
    for vertex in range(graph.size):
        own: cython.int = front_of[vertex]
        if own == HALO or is_domain(tree, own):
            continue
        last: cython.int = own
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            last = max(last, front_of[graph.neighbors[edge]])
        row, place = tree.ancestors + last * tree.count, last
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            number: cython.int = front_of[graph.neighbors[edge]]
            place = place if row[number] == number else min(place, row[number])
        front_of[vertex] = place
        has_moved |= place != own
    return has_moved


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_layer(graph: GraphView, reached: Ints, first: Vertex, count: Vertex, is_seen: cython.p_uchar) -> Vertex:
    """Append the neighbours of those from `first` on, and return the new count."""
    end = count
    for index in range(first, end):
        for edge in range(graph.offsets[reached[index]], graph.offsets[reached[index] + 1]):
            if not is_seen[graph.neighbors[edge]]:
                reached[count], is_seen[graph.neighbors[edge]] = graph.neighbors[edge], True
                count += 1
    return count


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _recut_all(work: Workspace, zone: GraphView, tree: FrontTree) -> cython.int:
    """From the top down. What changes sides is placed as if it were new."""
    top, sizes = work.top, work.filled(tree.count, 0)
    for vertex in range(tree.movable):
        sizes[tree.front_of[vertex]] += 1
    for number in range(ROOT, tree.count):
        if sizes[number] < max(LEAST_RECUT, zone.size // MOST_RECUTS) or is_domain(tree, number):
            continue
        if not tree.fronts[number].rests and _recut(work, zone, tree, number):
            _place_new(work, zone, tree)
            _lift(work, zone, tree)
    work.release(top)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _recut(work: Workspace, zone: GraphView, tree: FrontTree, root: cython.int) -> cython.int:
    """A minimum cut that is held at the rim. Returns whether the separator has moved."""
    top, partition, middle = work.top, new_partition(work, zone.size), tree.fronts[root + 1].end
    partition.weight = [tree.fronts[root + 1].mass, tree.fronts[middle].mass, tree.fronts[root].pivots]
    sides, has_moved = work.flags(zone.size), cython.declare(cython.bint, False)
    for vertex in range(zone.size):
        number: cython.int = tree.front_of[vertex]
        is_below: cython.bint = root < number < tree.fronts[root].end
        sides[vertex] = SEPARATOR if number == root else number >= middle if is_below else ASIDE
        partition.side[vertex] = sides[vertex] if vertex < tree.movable else ASIDE
    band = band_around(work, zone, partition, Reach([FLOW_LAYERS, FLOW_LAYERS], [FLOW_SHARE, FLOW_SHARE], 0))
    for index in range(band.size):
        for edge in range(zone.offsets[band.vertices[index]], zone.offsets[band.vertices[index] + 1]):
            band.touches[index] |= (zone.neighbors[edge] >= tree.movable) << sides[zone.neighbors[edge]]
        band.touches[index] &= 1 << BLACK | 1 << WHITE
    if band.size > 0 and min(partition.weight[BLACK], partition.weight[WHITE]) > 0:
        has_moved = adopt_minimum_cut(work, band, partition, Balance(strictness=1, tolerance=0))
    for vertex in range(tree.movable):
        if partition.side[vertex] != sides[vertex]:
            tree.front_of[vertex] = root if partition.side[vertex] == SEPARATOR else UNPLACED
    work.release(top)
    return has_moved
