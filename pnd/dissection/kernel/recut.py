"""Cutting a sketch's first separator again, now that those below it are known.

They end on it and pull at it, as soap films do: where it bends toward one, that one shrinks. Each side's sketch is
extended across a band, which tells what a vertex there would cost on either side. A minimum cut weighs that exactly.
"""

import cython
from cython.cimports.pnd.dissection.kernel.fronts import HALO, FrontTree
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import BLACK, SEPARATOR, WHITE, Balance, new_partition
from cython.cimports.pnd.separators.refine.band import Band, band_around
from cython.cimports.pnd.separators.refine.smoothing import adopt_minimum_cut, reach_of

# Tensions are rounded to this many steps of the first separator's. Finer ones would only slow the flow down.
STEPS = cython.declare(cython.int, 8)
# An extended separator is longer than it will be once it has been cut again itself.
DISCOUNT = cython.declare(cython.double, 0.8)
# Of the balance that decides whether the new separator is kept, as in the choice between attempts.
STRICTNESS = cython.declare(cython.double, 1)


def recut(work: Workspace, graph: GraphView, tree: FrontTree, root: cython.int, layers: cython.int) -> cython.int:
    """Move the separator `root`, whose subtree the graph is, or is a band of.

    The boundaries, which change little, are left as they were.
    """
    top, roots = work.top, cython.declare(cython.int[2], [root + 1, tree.fronts[root + 1].end])
    partition = new_partition(work, graph.size)
    partition.weight = [tree.fronts[roots[BLACK]].mass, tree.fronts[roots[WHITE]].mass, tree.fronts[root].pivots]
    lightest = min(partition.weight[BLACK], partition.weight[WHITE], partition.weight[SEPARATOR])
    if lightest == 0 or graph.total > 0x7FFFFFFF // STEPS:
        work.release(top)
        return 0
    for vertex in range(graph.size):
        partition.side[vertex] = _side_of(tree, vertex, root)
    band = band_around(work, graph, partition, reach_of(graph, partition, layers))
    band.unit = STEPS
    extended = cython.declare(Ints[2])
    for side in range(2):
        extended[side], band.tolls[side] = work.ints(graph.size), work.ints(band.size)
        for vertex in range(graph.size):
            extended[side][vertex] = tree.front_of[vertex] if partition.side[vertex] == side else HALO
        _extend(graph, extended[side], tree, band, roots[side])
        _set_tolls(band, tree, extended[side], tree.fronts[root].tension, band.tolls[side])
    has_moved: cython.bint = adopt_minimum_cut(work, band, partition, Balance(strictness=STRICTNESS, tolerance=0))
    for vertex in range(tree.movable, graph.size):
        has_moved &= partition.side[vertex] == _side_of(tree, vertex, root)
    for index in range(band.size if has_moved else 0):
        vertex = band.vertices[index]
        side = partition.side[vertex]
        tree.fronts[tree.front_of[vertex]].pivots -= graph.weights[vertex]
        tree.front_of[vertex] = root if side == SEPARATOR else extended[side][vertex]
        tree.fronts[tree.front_of[vertex]].pivots += graph.weights[vertex]
    work.release(top)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _side_of(tree: FrontTree, vertex: Vertex, root: cython.int) -> cython.int:
    return SEPARATOR if tree.front_of[vertex] == root else tree.front_of[vertex] >= tree.fronts[root + 1].end


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _extend(graph: GraphView, front_of: Ints, tree: FrontTree, band: Band, root: cython.int) -> cython.void:
    """Grow the side with this `root`, layer by layer, over the vertices of the band that are not in it."""
    for index in range(band.size):
        vertex = band.vertices[index]
        if front_of[vertex] == HALO:
            front_of[vertex] = _front_beside(graph, front_of, tree, vertex, root)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _front_beside(graph: GraphView, front_of: Ints, tree: FrontTree, vertex: Vertex, root: cython.int) -> cython.int:
    """The separator that must keep the vertex's neighbours apart, or else a domain below them all."""
    last: cython.int = root
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        last = max(last, front_of[graph.neighbors[edge]])
    row, highest = tree.ancestors + last * tree.count, last
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        number = front_of[graph.neighbors[edge]]
        highest = highest if row[number] == number else min(highest, row[number])
    return tree.fronts[last].end - 1 if highest == last else highest


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _set_tolls(band: Band, tree: FrontTree, front_of: Ints, highest: cython.double, tolls: Ints) -> cython.void:
    """A toll stays below the cost in the first separator, which thus keeps no vertex that it can do without."""
    scale: cython.double = STEPS * DISCOUNT / highest
    for index in range(band.size):
        tension = tree.fronts[front_of[band.vertices[index]]].tension
        tolls[index] = band.weights[index] * cython.cast(cython.int, min(scale * tension + 0.5, STEPS - 1))
