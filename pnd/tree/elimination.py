"""The elimination tree of a graph under an order (Liu 1986), and its post-order, in near-linear time."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import int_array, int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.tree.elimination import NO_PARENT, POLL_MASK, Tree, TreeData, prefetch_rows
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph
from pnd.tree.permutation import checked_permutation


def postordered(graph: Graph, perm: Any, cancel: bytearray | None = None) -> NDArray[np.int32]:
    """An order with the same fill and tree as `perm`, in which every subtree is contiguous.

    Siblings keep their order, so a post-order comes back unchanged.
    """
    work: Workspace = Workspace(0, cancel)
    tree = tree_of(work, view_of(work, graph), perm)
    return int_array(tree.perm, tree.size)


def new_tree(work: Workspace, size: Vertex) -> Tree:
    """Room for a tree."""
    tree = cython.cast(Tree, work.take(cython.sizeof(TreeData)))
    tree.size = size
    tree.perm, tree.iperm, tree.parent, tree.weights = (
        work.ints(size),
        work.ints(size),
        work.ints(size),
        work.ints(size),
    )
    return tree


def tree_of(work: Workspace, graph: GraphView, perm: object) -> Tree:
    """Check an order that comes from Python, and return its post-ordered tree."""
    if graph.halo:
        raise ValueError("an elimination tree needs a graph without a halo")
    order = checked_permutation(perm, graph.size)
    source = int_data(order)
    with cython.nogil:
        tree = new_tree(work, graph.size)
        memcpy(tree.perm, source, tree.size * cython.sizeof(Vertex))
        build_tree(work, graph, tree)
    return tree


def build_tree(work: Workspace, graph: GraphView, tree: Tree) -> cython.int:
    """Make `tree` the tree of the order in `tree.perm`, which becomes a post-order."""
    top = work.top
    _invert(tree)
    _find_parents(work, graph, tree)
    work.release(top)
    _postorder(work, tree)
    work.release(top)
    for node in range(tree.size):
        tree.weights[node] = 1 if graph.total == graph.size else graph.weights[tree.perm[node]]
    return 0


def subtree_sizes(work: Workspace, tree: Tree) -> Ints:
    """The number of nodes in each node's subtree."""
    sizes = work.filled(tree.size, 1)
    for node in range(tree.size):
        if tree.parent[node] != NO_PARENT:
            sizes[tree.parent[node]] += sizes[node]
    return sizes


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _invert(tree: Tree) -> cython.void:
    for node in range(tree.size):
        tree.iperm[tree.perm[node]] = node


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _find_parents(work: Workspace, graph: GraphView, tree: Tree) -> cython.int:
    """Hang the subtrees that hold a pivot's earlier neighbours under it.

    A node's shortcut is one of its ancestors so far, or the node itself at a root.
    """
    shortcut = work.ints(tree.size)
    earlier = work.ints(tree.size)
    for pivot in range(tree.size):
        if pivot & POLL_MASK == 0:
            work.poll()
        prefetch_rows(graph, tree, pivot)
        tree.parent[pivot] = NO_PARENT
        shortcut[pivot] = pivot
        vertex = tree.perm[pivot]
        # Picked out without a branch, which the processor could not predict.
        count: cython.int = 0
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            node = tree.iperm[graph.neighbors[edge]]
            earlier[count] = node
            count += node < pivot
        for index in range(count):
            node = earlier[index]
            while node < pivot:
                above = shortcut[node]
                shortcut[node] = pivot
                if above == node:
                    tree.parent[node] = pivot
                    break
                node = above
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _postorder(work: Workspace, tree: Tree) -> cython.int:
    """Renumber the nodes. From the roots down, each subtree takes the last free places in its parent's range."""
    # A node's subtree size until the node is placed, and then the end of the places left for its children.
    room = subtree_sizes(work, tree)
    place = work.ints(tree.size)
    room_for_roots = tree.size
    moved: cython.bint = False
    for node in range(tree.size - 1, -1, -1):
        parent = tree.parent[node]
        end = cython.address(room_for_roots) if parent == NO_PARENT else room + parent
        place[node] = end[0] - 1
        end[0] -= room[node]
        room[node] = place[node]
        moved |= place[node] != node
    if moved:
        work.poll()
        _renumber(tree, place, room)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _renumber(tree: Tree, place: Ints, scratch: Ints) -> cython.void:
    for node in range(tree.size):
        scratch[place[node]] = NO_PARENT if tree.parent[node] == NO_PARENT else place[tree.parent[node]]
    memcpy(tree.parent, scratch, tree.size * cython.sizeof(Vertex))
    for vertex in range(tree.size):
        tree.iperm[vertex] = place[tree.iperm[vertex]]
        tree.perm[tree.iperm[vertex]] = vertex
