"""The assembly tree of a multifrontal factorization: supernodes, amalgamation, and the order of the children."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.heap import heap_pop, heap_set, new_heap
from cython.cimports.pnd.graph.containers.types import Doubles, Ints
from cython.cimports.pnd.graph.containers.view import double_data, int_array, int_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.tree.elimination import NO_PARENT
from numpy.typing import NDArray

from pnd.tree.columns import EliminationTree
from pnd.tree.mapping import RankMapping, proportional_mapping
from pnd.tree.permutation import inverse


@dataclass(frozen=True, eq=False)
class AssemblyTree:
    """The fronts, in the post-order that needs the least stack memory, or else in the order that constraints gave.

    Attributes:
        perm: The pivots in that order. Without amalgamation, it has the same fill as the ordering's own `perm`.
        start: Front i eliminates `perm[start[i]:start[i + 1]]`.
        parent: The front that takes each one's update matrix, or -1 at a root.
        pivots: The number of columns that each front eliminates.
        front_sizes: The order of each frontal matrix.
        ops: The sum of the squared lengths of each front's pivot columns, as floats.
        nnz: The entries of L, with the zeros that amalgamation adds.
        peak_stack: The most entries held at once by a front and the waiting update matrices, as triangles.
    """

    perm: NDArray[np.int32]
    start: NDArray[np.int32]
    parent: NDArray[np.int32]
    pivots: NDArray[np.int32]
    front_sizes: NDArray[np.int32]
    ops: NDArray[np.float64]
    nnz: int
    peak_stack: int

    def mapping(self, ranks: int) -> RankMapping:
        """Share out `ranks` ranks among the subtrees in proportion to their ops, and predict the speed-up."""
        return proportional_mapping(self.parent, self.front_sizes, self.ops, ranks)


class _FrontTree(NamedTuple):
    """A tree in which children come before their parents, and the front that holds each position of the order."""

    parent: NDArray[np.int32]
    pivots: NDArray[np.int32]
    sizes: NDArray[np.int32]
    owner: NDArray[np.int32]


def assembly_tree(
    perm: NDArray[np.int32], tree: EliminationTree, relax: Any = 0.0, keeps_order: bool = False
) -> AssemblyTree:
    """The maximal supernodes, merged further while at most the fraction `relax` of each one's entries are zeros.

    With `keeps_order` no pivot moves, so a front takes only the columns right before it.
    """
    if not 0 <= relax <= 1:
        raise ValueError(f"relax is a fraction from 0 to 1, not {relax!r}")
    positions = np.arange(len(perm), dtype=np.int32)
    fronts = _FrontTree(tree.parent, tree.weights, tree.counts, positions)
    fronts = _amalgamate(fronts, _next_to_parents(fronts) if keeps_order else positions, 0.0)
    if relax > 0:
        # Of a front's children, the one with the largest update matrix adds the fewest zeros to a column.
        visits = _next_to_parents(fronts) if keeps_order else np.lexsort((fronts.pivots - fronts.sizes, fronts.parent))
        fronts = _amalgamate(fronts, visits.astype(np.int32), relax)
    place, peak = _present_order(fronts) if keeps_order else _least_stack_order(fronts)
    order, owner = inverse(place), place[fronts.owner]
    pivots, sizes = fronts.pivots[order], fronts.sizes[order]
    return AssemblyTree(
        perm=perm[np.argsort(owner, kind="stable")],
        start=np.concatenate(([0], np.cumsum(np.bincount(owner)))).astype(np.int32),
        parent=_renumbered(fronts.parent[order], place),
        pivots=pivots,
        front_sizes=sizes,
        ops=front_ops(pivots.astype(float), sizes.astype(float)),
        nnz=int(np.sum(pivots * (2 * sizes.astype(np.int64) - pivots + 1) // 2)),
        peak_stack=int(peak),
    )


def front_ops(pivots: Any, sizes: Any) -> Any:
    """The sum of the squares from `sizes - pivots + 1` to `sizes`, in a form without cancellation."""
    update = sizes - pivots
    return pivots * update * (sizes + 1) + pivots * (pivots + 1) * (2 * pivots + 1) / 6


def _next_to_parents(fronts: _FrontTree) -> NDArray[np.int32]:
    return np.flatnonzero(fronts.parent == np.arange(1, len(fronts.parent) + 1)).astype(np.int32)


def _present_order(fronts: _FrontTree) -> tuple[Any, Any]:
    """Each front's place, and the most entries held at once."""
    sizes, is_child = fronts.sizes.astype(float), fronts.parent >= 0
    updates = (sizes - fronts.pivots) * (sizes - fronts.pivots + 1) / 2
    changes = updates - np.bincount(fronts.parent[is_child], updates[is_child], len(sizes))
    held = np.cumsum(changes) - changes + sizes * (sizes + 1) / 2
    return np.arange(len(sizes), dtype=np.int32), held.max(initial=0)


def _renumbered(parent: Any, numbers: Any) -> Any:
    return np.where(parent < 0, parent, numbers[parent])


def _amalgamate(fronts: _FrontTree, visits: Any, relax: cython.double) -> _FrontTree:
    """Offer fronts to their parents, in the order `visits`, which has a front after its children."""
    work: Workspace = Workspace()
    count: cython.int = len(fronts.parent)
    offers: cython.int = len(visits)
    merged_pivots, merged_sizes = fronts.pivots.copy(), fronts.sizes.copy()
    parent, order = int_data(fronts.parent), int_data(visits)
    pivots, sizes = int_data(merged_pivots), int_data(merged_sizes)
    zeros, top = work.doubles(count), work.ints(count)
    with cython.nogil:
        for node in range(count):
            zeros[node], top[node] = 0, node
        for index in range(offers):
            node = order[index]
            if parent[node] != NO_PARENT and _merge(pivots, sizes, zeros, node, parent[node], relax):
                top[node] = parent[node]
        for node in range(count - 1, -1, -1):
            top[node] = top[top[node]]
    tops = int_array(top, count)
    kept = tops == np.arange(count)
    numbers = (np.cumsum(kept, dtype=np.int32) - 1)[tops]
    parents = _renumbered(fronts.parent[kept], numbers)
    return _FrontTree(parents, merged_pivots[kept], merged_sizes[kept], numbers[fronts.owner])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _merge(
    pivots: Ints, sizes: Ints, zeros: Doubles, child: cython.int, parent: cython.int, relax: cython.double
) -> cython.bint:
    """Put the child's columns before the parent's, at the length of the merged front, unless too many are zeros."""
    size: cython.double = pivots[child] + sizes[parent]
    columns: cython.double = pivots[child] + pivots[parent]
    all_zeros: cython.double = zeros[child] + zeros[parent] + pivots[child] * (size - sizes[child])
    if all_zeros > relax * (columns * (2 * size - columns + 1) / 2):
        return False
    zeros[parent] = all_zeros
    sizes[parent] += pivots[child]
    pivots[parent] += pivots[child]
    return True


def _least_stack_order(fronts: _FrontTree) -> tuple[Any, Any]:
    """Each front's place in the best post-order, and the stack's peak in it."""
    work: Workspace = Workspace()
    count: cython.int = len(fronts.parent)
    # The roots are the children of one more front, which is empty.
    parents = np.where(fronts.parent < 0, count, fronts.parent).astype(np.int32)
    sizes = np.append(fronts.sizes, [0]).astype(float)
    rest = sizes - np.append(fronts.pivots, [0])
    peaks, updates = sizes * (sizes + 1) / 2, rest * (rest + 1) / 2
    parent, peak, update = int_data(parents), double_data(peaks), double_data(updates)
    before, extent = work.ints(count + 1), work.filled(count + 1, 0)
    with cython.nogil:
        _order_children(work, count, parent, update, peak, before, extent)
        before[count] = 0
        for node in range(count - 1, -1, -1):
            before[node] += before[parent[node]]
    return int_array(before, count) + int_array(extent, count) - 1, peaks[count]


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _order_children(
    work: Workspace, count: cython.int, parent: Ints, update: Doubles, peak: Doubles, before: Ints, extent: Ints
) -> cython.int:
    """Children go by falling difference between their peak and their update matrix, which is optimal (Liu 1986).

    `peak` comes as each front's own entries, and leaves as its subtree's peak. `before` gets the number of fronts
    under a front's earlier siblings, and `extent`, which comes as zeros, the number in its own subtree.
    """
    first_child, sibling = work.filled(count + 1, -1), work.ints(count)
    for node in range(count - 1, -1, -1):
        sibling[node] = first_child[parent[node]]
        first_child[parent[node]] = node
    heap = new_heap(work, count)
    for node in range(count + 1):
        child = first_child[node]
        while child >= 0:
            heap_set(heap, child, cython.cast(cython.longlong, max(update[child] - peak[child], -9e18)))
            child = sibling[child]
        stacked: cython.double = 0
        highest: cython.double = 0
        while heap.count > 0:
            child = heap_pop(heap)
            highest = max(highest, stacked + peak[child])
            stacked += update[child]
            before[child] = extent[node]
            extent[node] += extent[child]
        extent[node] += 1
        peak[node] = max(highest, stacked + peak[node])
    return 0
