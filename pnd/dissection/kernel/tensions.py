"""The tension of each separator in a sketch: what one more vertex in it would add to the cost of all the fronts."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pnd.dissection.kernel.context import ObjectiveData, front_cost
from cython.cimports.pnd.dissection.kernel.sketch import ROOT, level_of, parent_of
from cython.cimports.pnd.dissection.kernel.tensions import Nodes, SketchNode
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace

# A domain's fronts are not known yet. Their slopes count as this multiple of its parent's. From 1 to 2.5 is as good.
DOMAIN_SLOPE = cython.declare(cython.double, 1.3)


def measured_nodes(work: Workspace, graph: GraphView, nodes: Ints, objective: ObjectiveData) -> Nodes:
    """A table with a row for each node's number."""
    last: cython.int = ROOT
    for vertex in range(graph.size):
        last = max(last, abs(nodes[vertex]))
    count: cython.int = 2 << level_of(last)
    table = cython.cast(Nodes, work.flags(count * cython.sizeof(SketchNode)))
    for vertex in range(graph.size):
        table[abs(nodes[vertex])].weight += graph.weights[vertex]
    _link(table, count)
    for vertex in range(graph.size + graph.halo):
        own: cython.int = abs(nodes[vertex]) if vertex < graph.size else 0
        if own == 0 or table[own].domain != own:
            _count_in_boundaries(graph, nodes, table, vertex, own)
    _add_up_tensions(table, count, objective)
    return table


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _link(table: Nodes, count: cython.int) -> cython.void:
    for number in range(count - 1, 0, -1):
        node = table + number
        node.parent, node.last_counted = parent_of(number) if number > ROOT else 0, -1
        if node.domain == 0 and node.weight > 0:
            node.domain = number
        if node.domain != 0:
            table[node.parent].domain = node.domain


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _count_in_boundaries(graph: GraphView, nodes: Ints, table: Nodes, vertex: Vertex, own: cython.int) -> cython.void:
    """A vertex borders on each subtree between its neighbours' nodes and its `own`, which is 0 for the halo."""
    level, weight = level_of(own), graph.weights[vertex]
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        number: cython.int = abs(nodes[graph.neighbors[edge]])
        while number > own and table[number].last_counted != vertex:
            node = table + number
            node.last_counted = vertex
            node.boundary += weight
            node.shared[level] += weight if own else 0
            number = node.parent


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_up_tensions(table: Nodes, count: cython.int, objective: ObjectiveData) -> cython.void:
    """A separator's own front, and the slopes of the fronts below, each for the share of it that they hold."""
    for number in range(ROOT, count):
        node = table + number
        front: cython.double = node.weight + node.boundary
        if node.domain == number:
            node.slope = DOMAIN_SLOPE * table[node.parent].slope
        elif node.weight > 0:
            cost = front_cost(objective, front, node.weight)
            node.slope = front_cost(objective, front + 1, node.weight) - cost
            node.tension = front_cost(objective, front + 1, node.weight + 1) - cost
        else:
            node.tension = INFINITY
        above = node.parent
        for level in range(level_of(number) - 1, -1, -1):
            table[above].tension += node.slope * node.shared[level] / max(table[above].weight, 1)
            above = table[above].parent
