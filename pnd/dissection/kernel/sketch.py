"""A sketch of a subgraph's top separators: for each vertex, its node in their tree.

A node's number spells the sides that lead to it, from the lowest bit up to a leading 1. A node without descendants is a
domain. A negative number stands for a leaf: a domain in which a separator has been sought in vain.
"""

import cython
from cython.cimports.pnd.dissection.kernel.sketch import NODES, ROOT, parent_of
from cython.cimports.pnd.dissection.kernel.splitter import LEAF, SEARCH, SIDES
from cython.cimports.pnd.graph.build.pieces import Piece
from cython.cimports.pnd.graph.containers.types import Bytes, GraphView, Ints
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.leaf.engine import GREEDY, Step, Steps
from cython.cimports.pnd.separators.partition import SEPARATOR, Partition, weigh_sides


def sketch_subtree(graph: GraphView, side: Bytes, is_final: cython.bint, steps: Steps) -> cython.void:
    """Complete steps that have a node in place of a front, given those of the two sides. Without `side`, a domain."""
    root: cython.int = -ROOT if is_final else ROOT
    below = graph.size
    for vertex in range(graph.size):
        if side == cython.NULL or side[vertex] == SEPARATOR:
            below -= 1
            steps[below] = Step(vertex=vertex, weight=graph.weights[vertex], front=root, rise=0, depth=GREEDY)
    for position in range(below):
        step = steps + position
        node = 2 * abs(step.front) + side[step.vertex]
        step.front = parent_of(node) if node >= NODES else node if step.front > 0 else -node


def read_division(graph: GraphView, nodes: Ints, partition: Partition) -> cython.int:
    """SIDES with `partition` filled in, LEAF, or SEARCH where the sketch ends."""
    has_sides: cython.bint = False
    is_final: cython.bint = False
    for vertex in range(graph.size):
        node = abs(nodes[vertex])
        partition.side[vertex] = SEPARATOR if node == ROOT else node & 1
        has_sides |= node != ROOT
        is_final |= nodes[vertex] < 0
    weigh_sides(graph, partition)
    return SIDES if has_sides else LEAF if is_final else SEARCH


def nodes_of_part(work: Workspace, nodes: Ints, part: Piece) -> Ints:
    """The sketch of one side."""
    own = work.ints(part.graph.size)
    for vertex in range(part.graph.size):
        node = nodes[part.labels[vertex]]
        own[vertex] = node >> 1 if node > 0 else -(-node >> 1)
    return own
