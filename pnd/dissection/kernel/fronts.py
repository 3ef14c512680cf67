"""The top of an elimination tree as a binary tree of fronts: separators, and the domains below them.

Each vertex belongs to one front, and the ends of every edge lie on one path. A front's boundary has the vertices above
it that its subtree touches.
"""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.dissection.kernel.context import ObjectiveData, front_cost
from cython.cimports.pnd.dissection.kernel.fronts import HALO, Front, FrontNumber, FrontTree, FrontTreeData
from cython.cimports.pnd.dissection.kernel.multisector import MeasuredTree
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace


def front_tree_of(
    work: Workspace, graph: GraphView, order: MeasuredTree, objective: ObjectiveData, domains: cython.double
) -> FrontTree:
    """Of an order of the graph. It has at most so many domains; a lighter subtree joins the front above it."""
    tree = cython.cast(FrontTree, work.take(cython.sizeof(FrontTreeData)))
    room: cython.int = 2 * cython.cast(cython.int, domains) + 2
    tree.fronts = cython.cast(cython.pointer(Front), work.flags(room * cython.sizeof(Front)))
    tree.front_of = cython.cast(cython.pointer(FrontNumber), work.flags(2 * (graph.size + graph.halo)))
    top = work.top
    places, parents = work.ints(order.size), work.filled(room, HALO)
    branches, rests = work.filled(order.size + 1, 0), work.ints(order.size + 1)
    tree.count = _fork(order, cython.cast(cython.double, graph.total) / domains, places, parents, branches, rests)
    numbers = work.ints(tree.count)
    _number(tree, parents, numbers, work.filled(tree.count, 1))
    for position in range(order.size):
        step, front = order.steps + position, tree.fronts + numbers[places[position]]
        tree.front_of[step.vertex] = numbers[places[position]]
        front.pivots += step.weight
        front.first_cost += front_cost(objective, step.front, step.weight)
        front.first_height = max(front.first_height, order.height[position])
    work.release(top)
    _count_boundaries(graph, tree)
    tree.ancestors = cython.cast(cython.pointer(FrontNumber), work.flags(2 * tree.count * tree.count))
    _find_ancestors(tree)
    return tree


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _fork(
    order: MeasuredTree, least: cython.double, places: Ints, parents: Ints, branches: Ints, rests: Ints
) -> cython.int:
    """Give each step a front in `places`, and each front its parent, which has a lower number. Returns their count.

    A step's `branches` are its children whose subtrees weigh at least `least`. Each but the last forks off from the
    front in `rests`. The roots count as the children of one more step.
    """
    for position in range(order.size):
        rise = order.steps[position].rise
        branches[position + rise if rise else order.size] += order.mass[position] >= least
    count: cython.int = 2
    rests[order.size] = 1
    for position in range(order.size - 1, -1, -1):
        rise = order.steps[position].rise
        above: Vertex = position + rise if rise else order.size
        if order.mass[position] < least:
            places[position] = places[above] if rise else 1
        elif branches[above] == 1:
            places[position] = rests[above]
        else:
            parents[count] = parents[count + 1] = rests[above]
            places[position], rests[above] = count, count + 1
            branches[above] -= 1
            count += 2
        rests[position] = places[position]
    return count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _number(tree: FrontTree, parents: Ints, numbers: Ints, sizes: Ints) -> cython.void:
    """In pre-order. Siblings come in pairs."""
    for index in range(tree.count - 1, 0, -1):
        sizes[parents[index]] += sizes[index]
    numbers[HALO], tree.fronts[HALO].end = HALO, tree.count
    for index in range(1, tree.count):
        numbers[index] = numbers[parents[index]] + 1 + (sizes[index - 1] if index > 1 and index % 2 else 0)
        front = tree.fronts + numbers[index]
        front.parent, front.end, front.last_counted = numbers[parents[index]], numbers[index] + sizes[index], -1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _count_boundaries(graph: GraphView, tree: FrontTree) -> cython.void:
    for vertex in range(graph.size + graph.halo):
        own: cython.int = tree.front_of[vertex]
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            number: cython.int = tree.front_of[graph.neighbors[edge]]
            while number > own and tree.fronts[number].last_counted != vertex:
                tree.fronts[number].last_counted = vertex
                tree.fronts[number].boundary += graph.weights[vertex]
                number = tree.fronts[number].parent


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _find_ancestors(tree: FrontTree) -> cython.void:
    for number in range(1, tree.count):
        row = tree.ancestors + number * tree.count
        memcpy(row, tree.ancestors + tree.fronts[number].parent * tree.count, tree.count * cython.sizeof(FrontNumber))
        for below in range(number, tree.fronts[number].end):
            row[below] = number
