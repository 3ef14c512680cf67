"""The lowest elimination tree among the orders that add nothing to a given order's filled graph.

Jess and Kees (1982) eliminate, at each time step, one simplicial vertex from every maximal clique that has one, and
Liu (1989) proved that no perfect elimination order has a lower tree. Lewis, Peyton and Pothen (1989) do this on a
clique tree. Here the steps are events on that tree, and the cliques' members are never listed:

- A clique eliminates its simplicial vertices one after another, each in as many steps as it weighs.
- When it runs out of them and is no larger than one of its separators, it lies within the clique across that edge,
  which absorbs it: the edge is contracted.
- The cliques that hold a vertex lie on the paths from its earlier neighbours' cliques up to its own. The vertex waits
  at one uncontracted edge of those paths at a time, and is simplicial once none is left.

Memory is linear in the size of the graph, and a vertex waits at most once at each separator that holds it.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.containers.heap import Heap, heap_pop, heap_set, new_heap
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex, Weight
from cython.cimports.pnd.graph.containers.view import int_array, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.tree.counts import column_counts
from cython.cimports.pnd.tree.elimination import (
    NO_PARENT,
    POLL_MASK,
    Tree,
    build_tree,
    find_top,
    prefetch_rows,
    tree_of,
)
from cython.cimports.pnd.tree.lowest import NONE, Clique, LowestNode
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph

# Nearly all events are early, and wait in one list for each time step. The few later ones go through a heap.
EARLY_STEPS = cython.declare(cython.int, 1024)
# The time is bounded by the supernodes' row subscripts, which may be this many times the graph's volume.
MOST_SUBSCRIPTS = cython.declare(cython.int, 40)


def lowest_tree(graph: Graph, perm: Any, cancel: bytearray | None = None, pinned: int = 0) -> NDArray[np.int32]:
    """A post-order with no fill beyond that of `perm`, and a tree as low as that of any order of the filled graph.

    On a graph without small separators that would take quadratic time, and `perm` is only post-ordered.
    The graph's last `pinned` vertices, with which `perm` must end, stay above all their neighbours.
    """
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    tree = tree_of(work, view, perm)
    lower_tree(work, view, tree, cython.NULL, pinned)
    return int_array(tree.perm, tree.size)


def lower_tree(work: Workspace, view: GraphView, tree: Tree, counts: Ints, pinned: Vertex) -> cython.int:
    """The same, in place. `counts` are the tree's column counts, or NULL."""
    elimination: _ParallelElimination = _ParallelElimination(work, view.size - pinned)
    with cython.nogil:
        top = work.top
        elimination.build_clique_tree(tree, column_counts(work, view, tree) if counts == cython.NULL else counts)
        # Column counts are in units of weight, and the time follows the vertices.
        mean_weight: cython.double = view.total / max(cython.cast(cython.double, view.size), 1)
        if elimination.subscripts <= MOST_SUBSCRIPTS * mean_weight * (view.size + view.offsets[view.size]):
            elimination.start(view, tree)
            elimination.run()
            elimination.write_order(tree)
            work.release(top)
            # The new order may need only part of the old fill, so its tree cannot be read off the cliques.
            build_tree(work, view, tree)
    return 0


@cython.final
@cython.cclass
class _ParallelElimination:
    """The parallel elimination of a filled graph."""

    work: Workspace
    free: Vertex  # the vertices from this one on are pinned
    count: cython.int
    subscripts: cython.longlong
    cliques: cython.pointer[Clique]
    link: Ints  # leads from a clique to the top of its group
    nodes: cython.pointer[LowestNode]
    weights: Ints
    now: Weight
    early_events: Ints
    late_events: Heap

    def __init__(self, work: Workspace, free: Vertex) -> None:
        self.work, self.free = work, free

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def build_clique_tree(self, tree: Tree, counts: Ints) -> cython.int:
        """Each maximal clique is a chain of nodes, with the later neighbours of the last one as its separator."""
        heir = self.work.filled(tree.size, NONE)  # the child whose clique a node continues
        self.count = tree.size
        for node in range(tree.size):
            parent = tree.parent[node]
            if parent != NO_PARENT and counts[node] - tree.weights[node] == counts[parent]:
                self.count -= heir[parent] == NONE
                heir[parent] = node
        self.cliques = cython.cast(cython.pointer(Clique), self.work.take(self.count * cython.sizeof(Clique)))
        self.nodes = cython.cast(cython.pointer(LowestNode), self.work.take(tree.size * cython.sizeof(LowestNode)))
        self.link = self.work.ints(self.count)
        unnumbered = self.count
        for node in range(tree.size - 1, -1, -1):
            if node & POLL_MASK == 0:
                self.work.poll()
            parent = tree.parent[node]
            home = NONE if parent == NO_PARENT else self.nodes[parent].home
            if parent == NO_PARENT or heir[parent] != node:
                unnumbered -= 1
                self.add_clique(unnumbered, home, counts[node] - tree.weights[node])
                self.subscripts += counts[node]
                home = unnumbered
            self.cliques[home].remaining = counts[node]
            self.nodes[node].home = home
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_clique(self, index: cython.int, parent: cython.int, separator: Weight) -> cython.void:
        clique = self.cliques + index
        clique.parent = parent
        clique.separator = separator
        clique.survivor = self.link[index] = index
        clique.first_waiting = clique.left = clique.right = clique.edges_below = NONE
        clique.busy_until = clique.last_eliminated = NONE
        if parent != NONE:
            self.cliques[parent].edges_below = self.meld(index, self.cliques[parent].edges_below)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def start(self, graph: GraphView, tree: Tree) -> cython.int:
        """List where each node's paths start, so that the events need not touch the graph, and set the nodes off."""
        self.weights = tree.weights
        self.early_events = self.work.filled(EARLY_STEPS, NONE)
        self.late_events = new_heap(self.work, self.count)
        home_of = self.work.ints(tree.size)
        for vertex in range(tree.size):
            home_of[vertex] = self.nodes[tree.iperm[vertex]].home
        end: Ints = self.work.ints(graph.offsets[graph.size] // 2 + tree.size)
        for node in range(tree.size):
            if node & POLL_MASK == 0:
                self.work.poll()
            prefetch_rows(graph, tree, node)
            home = self.nodes[node].home
            self.nodes[node].paths = end
            vertex = tree.perm[node]
            if vertex >= self.free:
                continue
            for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                below = home_of[graph.neighbors[edge]]
                end[0] = below
                end += cython.cast(cython.int, below < home)
            end[0] = NONE
            end += 1
            self.wait_or_eliminate(node)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self) -> cython.int:
        """Handle the events in the order of time. A clique may have been given more to do since its event was set."""
        while True:
            self.work.poll()
            clique = self.next_event()
            if clique == NONE:
                return 0
            if self.cliques[clique].busy_until > self.now:
                self.schedule(clique)
            else:
                self.cliques[clique].busy_until = NONE
                self.absorb_if_not_maximal(clique)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_order(self, tree: Tree) -> cython.int:
        """Replace `tree.perm` by the new order. Without pinned vertices, one group is left of each component."""
        order = self.work.ints(tree.size)
        count: Vertex = 0
        for top in range(self.count):
            if self.link[top] == top and self.cliques[self.cliques[top].survivor].last_eliminated != NONE:
                node = last = self.cliques[self.cliques[top].survivor].last_eliminated
                while True:
                    if count & POLL_MASK == 0:
                        self.work.poll()
                    node = self.nodes[node].next
                    order[count] = tree.perm[node]
                    count += 1
                    if node == last:
                        break
        for vertex in range(self.free, tree.size):
            order[vertex] = vertex
        memcpy(tree.perm, order, tree.size * cython.sizeof(Vertex))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wait_or_eliminate(self, index: Vertex) -> cython.void:
        """Put a node at the lowest uncontracted edge of its next path that has one."""
        node = self.nodes + index
        while node.paths[0] != NONE:
            edge = find_top(self.link, node.paths[0])
            node.paths += 1
            if edge < node.home:
                self.wait(index, edge)
                return
        self.eliminate(index, self.cliques[find_top(self.link, node.home)].survivor)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wait(self, node: Vertex, edge: cython.int) -> cython.void:
        self.nodes[node].next = self.cliques[edge].first_waiting
        self.cliques[edge].first_waiting = node

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def eliminate(self, node: Vertex, index: cython.int) -> cython.void:
        """Queue a simplicial node in its one clique."""
        clique = self.cliques + index
        self.nodes[node].next = node
        self.append(clique, node)
        clique.remaining -= self.weights[node]
        if clique.busy_until == NONE:
            clique.busy_until = self.now + self.weights[node]
            self.schedule(index)
        else:
            clique.busy_until += self.weights[node]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def append(self, clique: cython.pointer[Clique], last: Vertex) -> cython.void:
        """Add the ring of nodes that ends at `last` to those that a clique has eliminated."""
        if clique.last_eliminated != NONE:
            before, after = self.nodes + clique.last_eliminated, self.nodes + last
            before.next, after.next = after.next, before.next
        clique.last_eliminated = last

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def absorb_if_not_maximal(self, index: cython.int) -> cython.void:
        """A clique that lies within another one lies within a neighbour, and then equals their separator."""
        remaining = self.cliques[index].remaining
        if remaining == 0:
            return
        top = find_top(self.link, index)
        below = self.largest_edge_below(top)
        if remaining == self.cliques[top].separator:
            below, top = top, find_top(self.link, self.cliques[top].parent)
        elif below != NONE and remaining == self.cliques[below].separator:
            self.cliques[top].survivor = self.cliques[below].survivor
        else:
            return
        self.append(self.cliques + self.cliques[top].survivor, self.cliques[index].last_eliminated)
        self.contract(below, top)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def contract(self, edge: cython.int, top: cython.int) -> cython.void:
        """Join the group below `edge` to the group `top` above it, and move on the nodes that waited for that."""
        self.link[edge] = top
        self.cliques[top].edges_below = self.meld(self.cliques[edge].edges_below, self.cliques[top].edges_below)
        node = self.cliques[edge].first_waiting
        while node != NONE:
            following = self.nodes[node].next
            if top < self.nodes[node].home:
                self.wait(node, top)
            else:
                self.wait_or_eliminate(node)
            node = following

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def largest_edge_below(self, top: cython.int) -> cython.int:
        """The uncontracted edge with the largest separator under a group, or NONE."""
        edge = self.cliques[top].edges_below
        while edge != NONE and self.link[edge] != edge:
            edge = self.meld(self.cliques[edge].left, self.cliques[edge].right)
        self.cliques[top].edges_below = edge
        return edge

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def meld(self, first: cython.int, second: cython.int) -> cython.int:
        """Merge two skew heaps of edges (Sleator and Tarjan 1986), and return the root."""
        root: cython.int = NONE
        hole = cython.address(root)
        while first != NONE and second != NONE:
            if self.cliques[first].separator < self.cliques[second].separator:
                first, second = second, first
            hole[0] = first
            larger = self.cliques + first
            first = larger.right
            larger.right = larger.left
            hole = cython.address(larger.left)
        hole[0] = second if first == NONE else first
        return root

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def schedule(self, index: cython.int) -> cython.void:
        time = self.cliques[index].busy_until
        if time < EARLY_STEPS:
            self.cliques[index].next_event = self.early_events[time]
            self.early_events[time] = index
        else:
            heap_set(self.late_events, index, time)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_event(self) -> cython.int:
        """Move the clock to the earliest event and return its clique, or NONE at the end."""
        while self.now < EARLY_STEPS:
            index = self.early_events[self.now]
            if index != NONE:
                self.early_events[self.now] = self.cliques[index].next_event
                return index
            self.now += 1
        if self.late_events.count == 0:
            return NONE
        self.now = cython.cast(Weight, self.late_events.entries[0].key)
        return heap_pop(self.late_events)
