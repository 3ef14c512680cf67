"""Annealing a sketch from the top down, a separator at a time. Annealing several together gains no more.

A move changes nothing outside its separator's subtree. So the subtrees below it are annealed side by side.
"""

import cython
from cython.cimports.pnd.dissection.kernel.fronts import (
    ROOT,
    FrontTree,
    count_boundaries,
    count_pivots,
    new_front_tree,
)
from cython.cimports.pnd.dissection.kernel.moves import Schedule, anneal_vertices
from cython.cimports.pnd.dissection.kernel.prices import fit_domains, set_prices
from cython.cimports.pnd.dissection.kernel.recut import recut
from cython.cimports.pnd.dissection.kernel.rotations import Goal
from cython.cimports.pnd.dissection.kernel.sketch import UNCOUNTED, Sketch, nodes_of
from cython.cimports.pnd.graph.containers.types import GraphView
from cython.cimports.pnd.graph.containers.workspace import Workspace

# Of the flow's band, where the operations pay for annealing too. A second layer saves 0.7% of them on 3-D meshes, and
# nothing on others. In a wider band, the separator would spoil those below.
DEAR_LAYERS = cython.declare(cython.int, 2)


def anneal_sketch(work: Workspace, graph: GraphView, sketch: Sketch, goal: Goal, cuts: cython.bint) -> cython.int:
    """Spend the root's effort on its separator, less the shares that it leaves to its children."""
    top, root = work.top, nodes_of(sketch, graph.size)
    tree = new_front_tree(work, root, sketch, graph.size, graph.halo)
    count_pivots(graph, tree)
    if root.boundary == UNCOUNTED:
        count_boundaries(graph, tree)
    fit_domains(tree, goal.objective)
    set_prices(tree, goal)
    schedule = Schedule(root.effort, root.heat)
    for child in range(ROOT + 1, tree.count if root.effort > 0 else 0):
        if tree.fronts[child].parent == ROOT and tree.fronts[child].stake > 0:
            node = tree.nodes + child
            node.effort, node.heat = root.effort * tree.fronts[child].stake / tree.fronts[ROOT].stake, root.heat
            schedule.effort -= node.effort
    anneal_separator(work, graph, tree, ROOT, goal, schedule, cuts)
    for vertex in range(graph.size):
        sketch[vertex] = tree.front_of[vertex] - ROOT
    for number in range(ROOT, tree.count):
        tree.nodes[number].boundary = max(tree.fronts[number].boundary, 0)
    work.release(top)
    return 0


def anneal_separator(
    work: Workspace,
    graph: GraphView,
    tree: FrontTree,
    own: cython.int,
    goal: Goal,
    schedule: Schedule,
    cuts: cython.bint,
) -> cython.int:
    """Move one separator by vertices, and then by a flow if it `cuts`. The prices are set.

    The flow finishes what the cooling leaves, and saves 0.5% more of the operations than it would before it.
    """
    # With less effort, listing the separator's vertices would use it up.
    if schedule.effort > graph.size:
        for number in range(tree.count):
            tree.fronts[number].rests = number != own
        anneal_vertices(work, graph, tree, goal, schedule)
    if cuts:
        recut(work, graph, tree, own, DEAR_LAYERS if schedule.effort > 0 else 1)
    return 0
