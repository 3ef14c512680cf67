"""A sketch: the top of a tree, as a binary tree of separators above domains that are yet to be ordered.

Each vertex belongs to one node, and the ends of every edge lie on one path.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.dissection.kernel.context import ObjectiveData, front_cost
from cython.cimports.pnd.dissection.kernel.multisector import MeasuredTree
from cython.cimports.pnd.dissection.kernel.sketch import (
    UNCOUNTED,
    Forking,
    Sketch,
    SketchNode,
    expected_height,
    nodes_of,
    root_of_side,
)
from cython.cimports.pnd.dissection.kernel.steps import append_separator
from cython.cimports.pnd.graph.build.pieces import Piece
from cython.cimports.pnd.graph.containers.types import Bytes, GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.leaf.engine import GREEDY, Step, Steps
from cython.cimports.pnd.separators.partition import BLACK, SEPARATOR, WHITE, Partition, weigh_sides

# In place of a step's front, where nothing has been ordered.
UNORDERED = cython.declare(cython.int, 0)
IN_A_LEAF = cython.declare(cython.int, -1)
# The driver holds a copy of each subgraph on its way down. A long chain ends in a domain once they add up to so many
# whole graphs, or it would take quadratic memory. Where height is free, a fifth of this loses 1.5%.
MOST_HELD = cython.declare(cython.double, 60)


def sketch_domain(graph: GraphView, is_leaf: cython.bint, steps: Steps) -> cython.void:
    """Steps that stand for an order: a chain of the expected height, with the other vertices hanging from its end."""
    foot: Vertex = max(graph.size - expected_height(graph.size), 0)
    for vertex in range(graph.size):
        rise: Vertex = foot - vertex if vertex < foot else vertex + 1 < graph.size
        steps[vertex] = Step(vertex, graph.weights[vertex], IN_A_LEAF if is_leaf else UNORDERED, rise, GREEDY)


def sketch_separator(graph: GraphView, side: Bytes, depth: cython.int, steps: Steps) -> cython.void:
    """Add the separator, as a plain chain, to the steps of its sides."""
    first = graph.size - append_separator(graph, side, depth, steps)
    for position in range(graph.size - 1 if first < graph.size else 0):
        steps[position].rise = steps[position].rise or max(first - position, 1)


def sketch_of(work: Workspace, order: MeasuredTree, objective: ObjectiveData, share: cython.double) -> Sketch:
    """A subtree with less than this share of the weight joins a domain below the node that it hangs on."""
    room: cython.int = 2 * cython.cast(cython.int, 1 / share) + 2
    sketch = new_sketch(work, order.size, room)
    top, nodes = work.top, nodes_of(sketch, order.size)
    total: cython.double = 0
    for position in range(order.size):
        total += order.steps[position].weight
    least: cython.double = share * total
    places, numbers = work.ints(order.size + 1), work.ints(room)
    forks = Forking(count=1, parents=work.ints(room), held=work.doubles(room))
    _place(work, order, least, total, cython.address(forks), places)
    _number(forks.count, forks.parents, work.filled(forks.count, 1), numbers, nodes)
    for position in range(order.size):
        step, number = order.steps + position, numbers[places[position]]
        sketch[step.vertex] = number if order.mass[position] >= least else number + nodes[number].count - 1
        node = nodes + sketch[step.vertex]
        node.is_leaf |= step.front == IN_A_LEAF
        node.cost += front_cost(objective, step.front, step.weight) if step.front > UNORDERED else -INFINITY
        node.height = max(node.height, order.height[position])
    nodes.boundary = UNCOUNTED
    work.release(top)
    return sketch


def new_sketch(work: Workspace, size: Vertex, count: cython.int) -> Sketch:
    return cython.cast(Sketch, work.flags(size * cython.sizeof(cython.int) + count * cython.sizeof(SketchNode)))


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _place(
    work: Workspace,
    order: MeasuredTree,
    least: cython.double,
    total: cython.double,
    forks: cython.pointer[Forking],
    places: Ints,
) -> cython.int:
    """Give each step a node in `places`. The roots count as the children of one more step.

    A step's `branches` are its children that weigh at least `least`. They take consecutive nodes, from `following` on.
    """
    size = order.size
    branches, following = work.filled(size + 1, 0), work.ints(size + 1)
    for position in range(size):
        rise = order.steps[position].rise
        branches[position + rise if rise else size] += order.mass[position] >= least
    places[size], forks.held[0] = 0, 0
    following[size] = _fork(forks, 0, branches[size], 1)
    for position in range(size - 1, -1, -1):
        above: Vertex = position + order.steps[position].rise if order.steps[position].rise else size
        is_branch: cython.bint = order.mass[position] >= least and following[above] != places[above]
        places[position] = following[above] if is_branch else places[above]
        following[above] += is_branch
        following[position] = _fork(forks, places[position], branches[position], order.mass[position] / total)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _fork(forks: cython.pointer[Forking], node: cython.int, branches: cython.int, share: cython.double) -> cython.int:
    """Add a heap of nodes below this one, with a leaf for each branch. Returns the first leaf, or else the node."""
    if branches < 2 or forks.held[node] > MOST_HELD:
        return node
    first = forks.count
    forks.count += 2 * branches - 2
    for index in range(2 * branches - 2):
        forks.parents[first + index] = node if index < 2 else first + index // 2 - 1
        forks.held[first + index] = forks.held[node] + share
    return first + branches - 2


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _number(
    count: cython.int, parents: Ints, counts: Ints, numbers: Ints, nodes: cython.pointer[SketchNode]
) -> cython.void:
    """In pre-order."""
    for index in range(count - 1, 0, -1):
        counts[parents[index]] += counts[index]
    numbers[0], nodes[0].count = 0, count
    for index in range(1, count):
        numbers[index] = numbers[parents[index]] + 1 + (0 if index % 2 else counts[index - 1])
        nodes[numbers[index]].count = counts[index]


def sketch_of_side(work: Workspace, sketch: Sketch, size: Vertex, part: Piece, side: cython.int) -> Sketch:
    """`size` is that of the graph from which the `part` was cut."""
    nodes, root = nodes_of(sketch, size), root_of_side(sketch, size, side)
    own = new_sketch(work, part.graph.size, nodes[root].count)
    for vertex in range(part.graph.size):
        own[vertex] = sketch[part.labels[vertex]] - root
    memcpy(nodes_of(own, part.graph.size), nodes + root, nodes[root].count * cython.sizeof(SketchNode))
    return own


def read_division(graph: GraphView, sketch: Sketch, partition: Partition) -> cython.void:
    """The root's separator and its sides. The root is no domain."""
    last_black = nodes_of(sketch, graph.size)[1].count
    for vertex in range(graph.size):
        partition.side[vertex] = SEPARATOR if sketch[vertex] == 0 else BLACK if sketch[vertex] <= last_black else WHITE
    weigh_sides(graph, partition)
