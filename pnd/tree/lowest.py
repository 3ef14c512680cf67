"""The lowest elimination tree among the orders that add nothing to a given order's filled graph.

Jess and Kees (1982) eliminate, at each time step, one simplicial vertex from every maximal clique that has one, and
Liu (1989) proved that no perfect elimination order has a lower tree. Lewis, Peyton and Pothen (1989) do this on a
clique tree. Here the steps are events on that tree, and the cliques' members are never listed:

- A clique eliminates its simplicial vertices one after another, each in as many steps as it weighs.
- When it runs out of them and is no larger than one of its separators, it lies within the clique across that edge,
  which absorbs it: the edge is contracted.
- The cliques that hold a vertex lie on the paths from its earlier neighbours' cliques up to its own. The vertex waits
  at one uncontracted edge of those paths at a time, and is simplicial once none is left.

Memory is linear in the number of vertices, and a vertex waits at most once at each separator that holds it.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.pnd.graph.heap import Heap, heap_pop, heap_set, new_heap
from cython.cimports.pnd.graph.types import GraphView, Ints, Vertex, Weight
from cython.cimports.pnd.graph.view import int_array, view_of
from cython.cimports.pnd.graph.workspace import Workspace
from cython.cimports.pnd.tree.counts import column_counts
from cython.cimports.pnd.tree.elimination import NO_PARENT, POLL_MASK, Tree, build_tree, find_top, tree_of
from numpy.typing import NDArray

from pnd.graph.csr import Graph

NONE = cython.declare(cython.int, -1)

# Nearly all events are early, and wait in one list for each time step. The few later ones go through a heap.
EARLY_STEPS = cython.declare(cython.int, 1024)

# Cliques are numbered so that parents follow their children, and an edge has the number of the clique below it.
# Contracted edges join cliques into groups. A group is named by its top clique, and one clique in it survives.
Clique = cython.struct(
    # The edge above the clique:
    parent=cython.int,
    separator=Weight,
    first_waiting=Vertex,
    left=cython.int,  # its children in a skew heap of edges
    right=cython.int,
    # The group, while the clique is the top of one:
    survivor=cython.int,
    edges_below=cython.int,  # the root of that heap: largest separator first, with contracted edges dropped lazily
    # The clique, while it survives:
    remaining=Weight,  # of its vertices that are not yet simplicial
    busy_until=Weight,  # when its simplicial vertices run out, or NONE if it has no event
    next_event=cython.int,
)

Waiting = cython.struct(
    next=Vertex,  # at the same edge
    passed=cython.int,  # how many of its neighbours' paths are known to be contracted
)


def lowest_tree(graph: Graph, perm: Any, cancel: bytearray | None = None) -> NDArray[np.int32]:
    """A post-order with no fill beyond that of `perm`, and a tree as low as that of any order of the filled graph."""
    work: Workspace = Workspace(0, cancel)
    view = view_of(work, graph)
    tree = tree_of(work, view, perm)
    elimination: _Elimination = _Elimination(work)
    with cython.nogil:
        top = work.top
        elimination.build_clique_tree(view, tree)
        elimination.run(tree.perm)
        work.release(top)
        # The new order may need only part of the old fill, so its tree cannot be read off the cliques.
        build_tree(work, view, tree)
    return int_array(tree.perm, tree.size)


@cython.final
@cython.cclass
class _Elimination:
    """The parallel elimination of a filled graph."""

    work: Workspace
    graph: GraphView
    count: cython.int
    cliques: cython.pointer[Clique]
    link: Ints  # leads from a clique to the top of its group
    home: Ints  # the highest clique that holds each vertex
    waiting: cython.pointer[Waiting]
    now: Weight
    early_events: Ints
    late_events: Heap
    order: Ints
    ordered: Vertex

    def __init__(self, work: Workspace) -> None:
        self.work = work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def build_clique_tree(self, graph: GraphView, tree: Tree) -> cython.int:
        """Each maximal clique is a chain of nodes, with the later neighbours of the last one as its separator."""
        self.graph = graph
        self.home = self.work.ints(tree.size)
        counts = column_counts(self.work, graph, tree)
        heir = self.work.filled(tree.size, NONE)  # the child whose clique a node continues
        self.count = tree.size
        for node in range(tree.size):
            parent = tree.parent[node]
            if parent != NO_PARENT and counts[node] - graph.weights[tree.perm[node]] == counts[parent]:
                self.count -= heir[parent] == NONE
                heir[parent] = node
        self.cliques = cython.cast(cython.pointer(Clique), self.work.take(self.count * cython.sizeof(Clique)))
        clique_of = self.work.ints(tree.size)
        unnumbered = self.count
        for node in range(tree.size - 1, -1, -1):
            if node & POLL_MASK == 0:
                self.work.poll()
            parent = tree.parent[node]
            vertex = tree.perm[node]
            if parent != NO_PARENT and heir[parent] == node:
                clique_of[node] = clique_of[parent]
            else:
                unnumbered -= 1
                clique_of[node] = unnumbered
                above = NONE if parent == NO_PARENT else clique_of[parent]
                self.add_clique(unnumbered, above, counts[node] - graph.weights[vertex])
            self.cliques[clique_of[node]].remaining = counts[node]
            self.home[vertex] = clique_of[node]
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_clique(self, index: cython.int, parent: cython.int, separator: Weight) -> cython.void:
        clique = self.cliques + index
        clique.parent = parent
        clique.separator = separator
        clique.survivor = index
        clique.first_waiting = clique.left = clique.right = clique.edges_below = clique.busy_until = NONE
        if parent != NONE:
            self.cliques[parent].edges_below = self.meld(index, self.cliques[parent].edges_below)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, order: Ints) -> cython.int:
        """Replace the order from which the cliques were built by the new one."""
        self.link = self.work.ints(self.count)
        for clique in range(self.count):
            self.link[clique] = clique
        self.waiting = cython.cast(cython.pointer(Waiting), self.work.take(self.graph.size * cython.sizeof(Waiting)))
        self.early_events = self.work.filled(EARLY_STEPS, NONE)
        self.late_events = new_heap(self.work, self.count)
        self.order = order
        # The new order is written behind the place where the old one is read.
        for node in range(self.graph.size):
            if node & POLL_MASK == 0:
                self.work.poll()
            self.waiting[order[node]].passed = 0
            self.wait_or_eliminate(order[node])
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
    @cython.exceptval(check=False)
    def wait_or_eliminate(self, vertex: Vertex) -> cython.void:
        """Put `vertex` at the next uncontracted edge whose separator holds it, if there is one."""
        home = self.home[vertex]
        waiting = self.waiting + vertex
        first = self.graph.offsets[vertex]
        for entry in range(first + waiting.passed, self.graph.offsets[vertex + 1]):
            below = self.home[self.graph.neighbors[entry]]
            if below < home:
                edge = find_top(self.link, below)
                if edge < home:
                    waiting.passed = cython.cast(cython.int, entry - first)
                    waiting.next = self.cliques[edge].first_waiting
                    self.cliques[edge].first_waiting = vertex
                    return
        self.eliminate(vertex, self.cliques[find_top(self.link, home)].survivor)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def eliminate(self, vertex: Vertex, index: cython.int) -> cython.void:
        """Queue a simplicial vertex in its one clique. Its neighbours are queued later, so it can be numbered now."""
        clique = self.cliques + index
        weight = self.graph.weights[vertex]
        self.order[self.ordered] = vertex
        self.ordered += 1
        clique.remaining -= weight
        if clique.busy_until == NONE:
            clique.busy_until = self.now + weight
            self.schedule(index)
        else:
            clique.busy_until += weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def absorb_if_not_maximal(self, index: cython.int) -> cython.void:
        """A clique that lies within another one lies within a neighbour, and then equals their separator."""
        top = find_top(self.link, index)
        remaining = self.cliques[index].remaining
        below = self.largest_edge_below(top)
        if remaining == 0:
            return
        if remaining == self.cliques[top].separator:
            self.contract(top, find_top(self.link, self.cliques[top].parent))
        elif below != NONE and remaining == self.cliques[below].separator:
            self.cliques[top].survivor = self.cliques[below].survivor
            self.contract(below, top)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def contract(self, edge: cython.int, top: cython.int) -> cython.void:
        """Join the group below `edge` to the group `top` above it, and move on the vertices that waited for that."""
        self.link[edge] = top
        self.cliques[top].edges_below = self.meld(self.cliques[edge].edges_below, self.cliques[top].edges_below)
        vertex = self.cliques[edge].first_waiting
        while vertex != NONE:
            following = self.waiting[vertex].next
            self.wait_or_eliminate(vertex)
            vertex = following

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
