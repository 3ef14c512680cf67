"""Python's way in to kernels that only other kernels call. The `probe` fixture compiles this module."""

import cython
from cython.cimports.pnd.dissection.kernel.context import ObjectiveData
from cython.cimports.pnd.dissection.kernel.fronts import (
    Front,
    FrontTree,
    count_boundaries,
    count_pivots,
    new_front_tree,
)
from cython.cimports.pnd.dissection.kernel.moves import Schedule, anneal_vertices
from cython.cimports.pnd.dissection.kernel.multisector import MeasuredTree, measure, new_measured_tree
from cython.cimports.pnd.dissection.kernel.prices import fit_domains, set_prices
from cython.cimports.pnd.dissection.kernel.rotations import Goal
from cython.cimports.pnd.dissection.kernel.sketch import Sketch, nodes_of, sketch_of
from cython.cimports.pnd.graph.build.pieces import IN_ORDER, Piece, cut_piece
from cython.cimports.pnd.graph.containers.buckets import (
    Buckets,
    buckets_clear,
    buckets_insert,
    buckets_pop,
    buckets_remove,
    new_buckets,
)
from cython.cimports.pnd.graph.containers.heap import Heap, heap_clear, heap_pop, heap_remove, heap_set, new_heap
from cython.cimports.pnd.graph.containers.types import GraphView
from cython.cimports.pnd.graph.containers.view import byte_data, graph_of, int_array, int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.leaf.engine import Steps
from cython.cimports.pnd.separators.partition import Partition, new_partition, weigh_sides
from cython.cimports.pnd.separators.refine.band import Band, Reach, band_around
from cython.cimports.pnd.separators.refine.flow import minimum_cut


@cython.cclass
class HeapProbe:
    work: Workspace
    heap: Heap

    def __init__(self, capacity):
        self.work = Workspace()
        self.heap = new_heap(self.work, capacity)

    def __len__(self):
        return self.heap.count

    def __contains__(self, item: cython.int):
        return self.heap.slot[item] >= 0

    def top(self):
        return self.heap.entries[0].item, self.heap.entries[0].key

    def set(self, item, key):
        heap_set(self.heap, item, key)

    def remove(self, item):
        heap_remove(self.heap, item)

    def pop(self):
        return heap_pop(self.heap)

    def clear(self):
        heap_clear(self.heap)


@cython.cclass
class WorkspaceProbe:
    """Arrays are returned as addresses."""

    work: Workspace

    def __init__(self, cancel=None):
        self.work = Workspace(0, cancel)

    def top(self):
        return self.work.top

    def release(self, top):
        self.work.release(top)

    def take(self, size: cython.longlong):
        with cython.nogil:
            memory = self.work.take(size)
        return cython.cast(cython.size_t, memory)

    def filled(self, count, value):
        return cython.cast(cython.size_t, self.work.filled(count, value))

    def flags(self, count):
        return cython.cast(cython.size_t, self.work.flags(count))

    def poll(self):
        with cython.nogil:
            self.work.poll()


@cython.cclass
class BucketsProbe:
    work: Workspace
    queue: Buckets

    def __init__(self, capacity):
        self.work = Workspace()
        self.queue = new_buckets(self.work, capacity)

    def __len__(self):
        return self.queue.count

    def insert(self, item, key):
        buckets_insert(self.queue, item, key)

    def remove(self, item):
        buckets_remove(self.queue, item)

    def pop(self):
        return buckets_pop(self.queue)

    def clear(self):
        buckets_clear(self.queue)


def piece_of(graph, side, wanted, is_in_order=False):
    """The subgraph, its labels and the ends of its components."""
    work: Workspace = Workspace()
    piece: Piece = cut_piece(work, view_of(work, graph), byte_data(side), wanted, IN_ORDER if is_in_order else -1)
    return graph_of(piece.graph), int_array(piece.labels, piece.graph.size), int_array(piece.ends, piece.components + 1)


def band_cut(graph, side, layers, lead, unit=1, tolls=None):
    """The band's vertices, and all the sides under its minimum cut. `tolls` has a row for each side."""
    work: Workspace = Workspace()
    view: GraphView = view_of(work, graph)
    partition: Partition = new_partition(work, 0)
    partition.side = byte_data(side)
    weigh_sides(view, partition)
    reach = cython.declare(Reach)
    reach.fixed = 0
    reach.layers, reach.share = layers, [0.9, 0.9]
    band: Band = band_around(work, view, partition, reach)
    vertices = int_array(band.vertices, band.size)
    within, cut = side[vertices], side.copy()
    if tolls is not None:
        black, white = tolls[0][vertices], tolls[1][vertices]
        band.unit, band.tolls[0], band.tolls[1] = unit, int_data(black), int_data(white)
    minimum_cut(work, band, lead, byte_data(within))
    cut[vertices] = within
    return vertices, cut


def annealed_fronts(graph, steps, domains, effort, seed):
    """Each vertex's front, and each front's parent, pivots, boundary and tension."""
    work: Workspace = Workspace()
    view: GraphView = view_of(work, graph)
    goal: Goal = Goal(ObjectiveData(True, 0), 0, 0, 1e9)
    order: MeasuredTree = new_measured_tree(work, cython.cast(Steps, int_data(steps)), view.size)
    measure(order, goal.objective)
    sketch: Sketch = sketch_of(work, order, goal.objective, 1 / domains)
    tree: FrontTree = new_front_tree(work, nodes_of(sketch, view.size), sketch, view.size, view.halo)
    count_pivots(view, tree)
    count_boundaries(view, tree)
    fit_domains(tree, goal.objective)
    set_prices(tree, goal)
    work.state = seed
    anneal_vertices(work, view, tree, goal, Schedule(effort, 4))
    index: cython.int
    fronts = []
    for index in range(tree.count):
        front: Front = tree.fronts[index]
        fronts.append((front.parent, front.pivots, front.boundary, front.tension))
    return [tree.front_of[index] for index in range(view.size + view.halo)], fronts
