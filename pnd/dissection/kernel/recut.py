"""Cutting a sketch's first separator again, now that those below it are known.

They end on it and pull at it, as soap films do: where it bends toward one, that one shrinks. Each side's sketch is
extended across a band, which tells what a vertex there would cost on either side. A minimum cut weighs that exactly.
"""

import cython
from cython.cimports.pnd.dissection.kernel.context import ObjectiveData
from cython.cimports.pnd.dissection.kernel.sketch import ROOT
from cython.cimports.pnd.dissection.kernel.tensions import Nodes, measured_nodes
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import BLACK, SEPARATOR, WHITE, Balance, Partition
from cython.cimports.pnd.separators.refine.band import Band, band_around
from cython.cimports.pnd.separators.refine.smoothing import adopt_minimum_cut, reach_of

# Tensions are rounded to this many steps of the first separator's. Finer ones would only slow the flow down.
STEPS = cython.declare(cython.int, 8)
# An extended separator is longer than it will be once it has been cut again itself.
DISCOUNT = cython.declare(cython.double, 0.7)
# Of the balance that decides whether the new separator is kept, as in the choice between attempts.
STRICTNESS = cython.declare(cython.double, 1)


def recut(
    work: Workspace, graph: GraphView, nodes: Ints, partition: Partition, objective: ObjectiveData, layers: cython.int
) -> cython.int:
    """Improve `partition`, which is the first division in `nodes`, and keep those in step with it."""
    lightest = min(partition.weight[BLACK], partition.weight[WHITE], partition.weight[SEPARATOR])
    if lightest == 0 or graph.total > 0x7FFFFFFF // STEPS:
        return 0
    top = work.top
    table = measured_nodes(work, graph, nodes, objective)
    band = band_around(work, graph, partition, reach_of(graph, partition, layers))
    band.unit = STEPS
    extended = cython.declare(Ints[2])
    for side in range(2):
        extended[side], band.tolls[side] = work.ints(graph.size), work.ints(band.size)
        for vertex in range(graph.size):
            extended[side][vertex] = nodes[vertex] if partition.side[vertex] == side else 0
        _extend(graph, extended[side], table, band, 2 * ROOT + side)
        _set_tolls(band, table, extended[side], band.tolls[side])
    if adopt_minimum_cut(work, band, partition, Balance(strictness=STRICTNESS, tolerance=0)):
        for index in range(band.size):
            vertex = band.vertices[index]
            side = partition.side[vertex]
            nodes[vertex] = ROOT if side == SEPARATOR else extended[side][vertex]
    work.release(top)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _extend(graph: GraphView, nodes: Ints, table: Nodes, band: Band, root: cython.int) -> cython.void:
    """Grow the sketch of the side with this `root`, layer by layer, over the vertices of the band that have 0."""
    for index in range(band.size):
        vertex = band.vertices[index]
        if nodes[vertex] == 0:
            nodes[vertex] = _node_beside(graph, nodes, table, vertex, root)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _node_beside(graph: GraphView, nodes: Ints, table: Nodes, vertex: Vertex, root: cython.int) -> cython.int:
    """The separator that must keep the vertex's neighbours apart, or else a domain below them all."""
    deepest: cython.int = root
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        deepest = max(deepest, abs(nodes[graph.neighbors[edge]]))
    highest: cython.int = deepest
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        node: cython.int = abs(nodes[graph.neighbors[edge]])
        if node != 0 and node != deepest:
            common = _common_ancestor(table, node, deepest)
            highest = highest if common == node else min(highest, common)
    return table[deepest].domain if highest == deepest else highest


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _common_ancestor(table: Nodes, first: cython.int, second: cython.int) -> cython.int:
    while first != second:
        first, second = min(first, second), table[max(first, second)].parent
    return first


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _set_tolls(band: Band, table: Nodes, nodes: Ints, tolls: Ints) -> cython.void:
    """A toll stays below the cost in the first separator, which thus keeps no vertex that it can do without."""
    scale: cython.double = STEPS * DISCOUNT / table[ROOT].tension
    for index in range(band.size):
        tension = table[abs(nodes[band.vertices[index]])].tension
        tolls[index] = band.weights[index] * cython.cast(cython.int, min(scale * tension + 0.5, STEPS - 1))
