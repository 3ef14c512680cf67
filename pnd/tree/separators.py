"""The separator tree, read off the elimination tree."""

from dataclasses import dataclass
from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.types import Ints, Vertex
from cython.cimports.pnd.graph.containers.view import int_array, int_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.tree.elimination import NO_PARENT, Tree, TreeData, subtree_sizes
from numpy.typing import NDArray

from pnd.tree.columns import EliminationTree
from pnd.tree.permutation import ReadOnlyArrays

LEAF_SIZE = 64


@dataclass(frozen=True, eq=False)
class SeparatorTree(ReadOnlyArrays):
    """Every subtree is one range of `perm`, and an edge only joins a node with itself or an ancestor.

    Attributes:
        parent: Each node's parent, or -1 at a root. The nodes are in post-order.
        start: Node i owns `perm[start[i]:start[i + 1]]`.
    """

    parent: NDArray[np.int32]
    start: NDArray[np.int32]


class TreeSlice(NamedTuple):
    """Consecutive nodes of a separator tree, from the one numbered `first`."""

    first: int
    parent: NDArray[np.int32]
    start: NDArray[np.int32]


def separator_tree_from(columns: EliminationTree, leaf_size: Vertex = LEAF_SIZE) -> SeparatorTree:
    """The tree of any order, from its elimination tree. It is coarser where the order interleaves subtrees.

    A maximal subtree of at most `leaf_size` vertices is a leaf, and a chain between branchings is a separator.
    """
    work: Workspace = Workspace()
    parents = columns.parent.copy()
    data = cython.declare(TreeData)
    data.size, data.parent = len(parents), int_data(parents)
    tree = cython.address(data)
    start = work.ints(tree.size + 1)
    parent = work.ints(tree.size)
    with cython.nogil:
        _nest_subtrees(work, tree)
        count = _cut_ranges(work, tree, leaf_size, start)
        _link_ranges(work, tree, count, start, parent)
    return SeparatorTree(int_array(parent, count), int_array(start, count + 1))


def nested(parents: NDArray[np.int32]) -> NDArray[np.int32]:
    """The parents in a tree of which the order is a post-order, and in which every node keeps its ancestors."""
    work: Workspace = Workspace()
    result, data = parents.copy(), cython.declare(TreeData)
    data.size, data.parent = len(result), int_data(result)
    with cython.nogil:
        _nest_subtrees(work, cython.address(data))
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _nest_subtrees(work: Workspace, tree: Tree) -> cython.int:
    """Replace `tree.parent` by a tree of which the order is a post-order.

    A pivot adopts all the subtrees from the one that holds its earliest child onwards. So every node keeps its
    ancestors, and gains none if the order was a post-order already.
    """
    top = work.top
    earliest_child = work.filled(tree.size, tree.size)
    for position in range(tree.size - 1, -1, -1):
        if tree.parent[position] != NO_PARENT:
            earliest_child[tree.parent[position]] = position
    roots = work.ints(tree.size)
    count: cython.int = 0
    for position in range(tree.size):
        while count > 0 and roots[count - 1] >= earliest_child[position]:
            count -= 1
            tree.parent[roots[count]] = position
        tree.parent[position] = NO_PARENT
        roots[count] = position
        count += 1
    work.release(top)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _cut_ranges(work: Workspace, tree: Tree, leaf_size: Vertex, start: Ints) -> cython.int:
    """Fill in `start` and return the number of ranges. One ends at a root, and below a branching of a large subtree."""
    top = work.top
    sizes = subtree_sizes(work, tree)
    count: cython.int = 0
    start[0] = 0
    for node in range(tree.size):
        parent = tree.parent[node]
        if parent == NO_PARENT or sizes[parent] > max(leaf_size, sizes[node] + 1):
            count += 1
            start[count] = node + 1
    work.release(top)
    return count


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _link_ranges(work: Workspace, tree: Tree, count: cython.int, start: Ints, parent: Ints) -> cython.int:
    """A range's parent owns the parent of its last node."""
    owner = work.ints(tree.size)
    for index in range(count - 1, -1, -1):
        for node in range(start[index], start[index + 1]):
            owner[node] = index
        above = tree.parent[start[index + 1] - 1]
        parent[index] = NO_PARENT if above == NO_PARENT else owner[above]
    return 0
