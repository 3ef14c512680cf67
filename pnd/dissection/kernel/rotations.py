"""Simulated annealing of a merge tree by rotations, as Kalachev, Panteleev and Yung (2021) do for tensor networks.

A rotation turns ((A, B), C) into ((A, C), B), and changes the fronts of those two merges alone. The height is softened
into the sum, over the paths from the root to a domain, of an exponential of their lengths. A rotation's effect on that
is local too, and a subtree with height to spare hardly counts in it.
"""

import cython
import numpy as np
from cython.cimports.pnd.dissection.kernel.context import ObjectiveData, front_cost
from cython.cimports.pnd.dissection.kernel.merges import (
    NONE,
    Merge,
    MergeTree,
    Multisector,
    borders_on,
    fill_stages,
    merge_tree_of,
    unite_borders,
)
from cython.cimports.pnd.dissection.kernel.rotations import Annealer, Goal, binary_logarithm, power_of_two
from cython.cimports.pnd.graph.containers.random import branch_seed, next_bits, random_bits
from cython.cimports.pnd.graph.containers.types import Ints, Seed, Vertex, Weight
from cython.cimports.pnd.graph.containers.view import byte_data, int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.scheduler.crew import Slice, slices_for, sweep
from numpy.typing import NDArray

from pnd.dissection.settings import plan
from pnd.graph.containers.csr import Graph

# Beside its shares, a rotation takes as long as this many steps along them.
STEPS_OF_A_ROTATION = cython.declare(cython.int, 16)
# Fewer sweeps would leave the tree worse than it was.
LEAST_SWEEPS = cython.declare(cython.int, 16)
# More gain nothing.
MOST_SWEEPS = cython.declare(cython.int, 3000)
# At first, a rotation that raises its merges' cost by this share is taken half the time.
HEAT = cython.declare(cython.double, 0.06)
# In the soft height, a path counts half for every such part of the height that it falls short of the longest.
SHARPNESS = cython.declare(cython.double, 60)
# The price of height is set anew in each of so many epochs, which have at least so many sweeps.
EPOCHS = cython.declare(cython.int, 24)
LEAST_EPOCH = cython.declare(cython.int, 8)
# A merge with more than this share of the domains below it is an upper one.
LOWER_SHARE = cython.declare(cython.double, 0.12)
# The heat falls evenly, and is 0 after this share of the sweeps.
WARM_SHARE = cython.declare(cython.double, 0.9)
# The sweeps recurse. With more domains, they might run out of stack.
MOST_DOMAINS = cython.declare(cython.int, 4000)


def anneal(
    work: Workspace, multisector: cython.pointer[Multisector], goal: Goal, effort: cython.double, stages: Ints
) -> cython.int:
    """Give each vertex of the multisector a stage, up to its size. Returns False if `effort` steps are too few."""
    top = work.top
    tree = merge_tree_of(work, multisector, MOST_DOMAINS)
    sweeps = cython.cast(
        cython.int, min(MOST_SWEEPS, effort / (tree.share_count + STEPS_OF_A_ROTATION * tree.domains + 1))
    )
    if tree.root == 0 or sweeps < LEAST_SWEEPS:
        work.release(top)
        return False
    annealer = cython.declare(Annealer)
    annealer.tree, annealer.objective = tree, goal.objective
    annealer.state, annealer.sweeps, annealer.subtrees = random_bits(work), sweeps, work.ints(tree.domains)
    annealer.above = work.doubles(tree.domains)
    length: cython.int = max(sweeps // EPOCHS, LEAST_EPOCH)
    for epoch in range((sweeps + length - 1) // length):
        work.poll()
        annealer.first, annealer.last = epoch * length, min((epoch + 1) * length, sweeps)
        _set_price(cython.address(annealer), goal)
        _anneal_epoch(cython.address(annealer))
    fill_stages(work, tree, multisector.size, stages)
    work.release(top)
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _anneal_epoch(annealer: cython.pointer[Annealer]) -> cython.int:
    """A rotation changes nothing outside its subtree. So the small ones go side by side, and then those above them."""
    tree, root = annealer.tree, annealer.tree.merges + annealer.tree.root
    annealer.count, annealer.soft = 0, root.soft
    _list_subtrees(annealer, root, 1)
    steps: cython.longlong = (annealer.last - annealer.first) * (tree.share_count + STEPS_OF_A_ROTATION * tree.domains)
    sweep(_anneal_subtrees, annealer, annealer.count, min(slices_for(steps), max(annealer.count, 1)))
    annealer.soft, annealer.is_upper = _soften(tree, root), True
    _cool(annealer, root, 1)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _list_subtrees(
    annealer: cython.pointer[Annealer], merge: cython.pointer[Merge], above: cython.double
) -> cython.void:
    for side in range(2):
        child = annealer.tree.merges + merge.children[side]
        if child.is_upper:
            _list_subtrees(annealer, child, above * merge.growth)
        elif child.children[0] != NONE:
            annealer.subtrees[annealer.count], annealer.above[annealer.count] = (
                merge.children[side],
                above * merge.growth,
            )
            annealer.count += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _anneal_subtrees(arguments: cython.p_void, part: Slice) -> cython.void:
    shared = cython.cast(cython.pointer[Annealer], arguments)
    for index in range(part.start, part.stop):
        own = cython.declare(Annealer, shared[0])
        own.state, own.is_upper = branch_seed(shared.state, index), False
        _cool(cython.address(own), own.tree.merges + own.subtrees[index], own.above[index])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _soften(tree: MergeTree, merge: cython.pointer[Merge]) -> cython.double:
    """Bring the upper merges' soft heights up to date."""
    if merge.is_upper:
        first = _soften(tree, tree.merges + merge.children[0])
        merge.soft = merge.growth * (first + _soften(tree, tree.merges + merge.children[1]))
    return merge.soft


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _cool(annealer: cython.pointer[Annealer], root: cython.pointer[Merge], above: cython.double) -> cython.void:
    for number in range(annealer.first, annealer.last):
        annealer.heat = HEAT * max(1 - number / (WARM_SHARE * annealer.sweeps), 0)
        _sweep(annealer, root, above)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _set_price(annealer: cython.pointer[Annealer], goal: Goal) -> cython.void:
    """Linearise the goal at the present tree. Beyond the ceiling, the power of the height is higher by 2."""
    root = annealer.tree.merges + annealer.tree.root
    height: cython.double = max(_height(annealer.tree, root), 1)
    annealer.rate, annealer.cost = SHARPNESS / height, goal.other_cost
    _measure(annealer, root)
    height += goal.height_above
    power: cython.double = goal.objective.height_power + 2 * (height > goal.ceiling)
    annealer.price = power * annealer.cost / (height * annealer.rate)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _height(tree: MergeTree, merge: cython.pointer[Merge]) -> Weight:
    if merge.children[0] == NONE:
        return merge.pivots
    first, second = tree.merges + merge.children[0], tree.merges + merge.children[1]
    return merge.pivots + max(_height(tree, first), _height(tree, second))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _measure(annealer: cython.pointer[Annealer], merge: cython.pointer[Merge]) -> cython.double:
    """Add up a subtree's cost, and return its soft height."""
    merge.soft = merge.growth = power_of_two(annealer.rate * merge.pivots)
    merge.domains, merge.is_upper = 1, False
    if merge.children[0] != NONE:
        merges = annealer.tree.merges
        merge.cost = front_cost(annealer.objective, merge.boundary + merge.pivots, merge.pivots)
        annealer.cost += merge.cost
        first = _measure(annealer, merges + merge.children[0])
        merge.soft *= first + _measure(annealer, merges + merge.children[1])
        merge.domains = merges[merge.children[0]].domains + merges[merge.children[1]].domains
        merge.is_upper = merge.domains > LOWER_SHARE * annealer.tree.domains
    return merge.soft


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sweep(annealer: cython.pointer[Annealer], merge: cython.pointer[Merge], above: cython.double) -> cython.void:
    """Try one rotation at each merge, from the bottom up. `above` is the product of the ancestors' growths."""
    merges, domains = annealer.tree.merges, annealer.tree.domains
    for side in range(2):
        if merge.children[side] >= domains and (merges[merge.children[side]].is_upper or not annealer.is_upper):
            _sweep(annealer, merges + merge.children[side], above * merge.growth)
    merge.soft = merge.growth * (merges[merge.children[0]].soft + merges[merge.children[1]].soft)
    bits = next_bits(cython.address(annealer.state))
    side = bits & 1
    if merge.children[side] < domains:
        side = 1 - side
    if merge.children[side] >= domains:
        _try_rotation(annealer, merge, side, above, bits)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _try_rotation(
    annealer: cython.pointer[Annealer], upper: cython.pointer[Merge], side: cython.int, above: cython.double, bits: Seed
) -> cython.void:
    """The heat is relative to the two merges' own cost, so that small merges cool along with large ones."""
    tree = annealer.tree
    lower, third = tree.merges + upper.children[side], tree.merges + upper.children[1 - side]
    moved: cython.int = (bits >> 1) & 1
    first, second = tree.merges + lower.children[1 - moved], tree.merges + lower.children[moved]
    new_lower, new_upper = cython.declare(Merge, lower[0]), cython.declare(Merge, upper[0])
    if not _weigh_merge(tree, upper, first, second, third, cython.address(new_lower)) and upper.pivots > 0:
        return
    new_upper.pivots += lower.pivots - new_lower.pivots
    new_lower.cost = front_cost(annealer.objective, new_lower.boundary + new_lower.pivots, new_lower.pivots)
    new_upper.cost = front_cost(annealer.objective, new_upper.boundary + new_upper.pivots, new_upper.pivots)
    new_lower.growth = power_of_two(annealer.rate * new_lower.pivots)
    new_upper.growth = power_of_two(annealer.rate * new_upper.pivots)
    new_lower.soft = new_lower.growth * (first.soft + third.soft)
    new_upper.soft = new_upper.growth * (new_lower.soft + second.soft)
    soft = max(annealer.soft + above * (new_upper.soft - upper.soft), above * new_upper.soft)
    before = lower.cost + upper.cost
    loss = new_lower.cost + new_upper.cost - before + annealer.price * binary_logarithm(soft / annealer.soft)
    if loss > annealer.heat * before * (32 - binary_logarithm((bits >> 32) + 1)):
        return
    new_lower.is_upper |= third.is_upper
    annealer.soft, lower[0], upper[0] = soft, new_lower, new_upper
    upper.children[1 - side], lower.children[moved] = lower.children[moved], upper.children[1 - side]
    _move_shares(tree, upper, lower, second, third)
    unite_borders(tree, lower)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _weigh_merge(
    tree: MergeTree,
    upper: cython.pointer[Merge],
    first: cython.pointer[Merge],
    second: cython.pointer[Merge],
    third: cython.pointer[Merge],
    merge: cython.pointer[Merge],
) -> cython.bint:
    """Set the pivots and the boundary of a merge of `first` and `third`. Returns whether they share any segment."""
    shared: Weight = 0
    pivots: Weight = 0
    index = upper.shares
    while index != NONE:
        share = tree.shares + index
        shared += share.weight & -borders_on(first, share.segment)
        pivots += share.pivots & (borders_on(second, share.segment) - 1)
        index = share.next
    merge.pivots, merge.boundary = pivots, first.boundary - shared + third.boundary - pivots
    return shared > 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _move_shares(
    tree: MergeTree,
    upper: cython.pointer[Merge],
    lower: cython.pointer[Merge],
    second: cython.pointer[Merge],
    third: cython.pointer[Merge],
) -> cython.void:
    """`second` has gone up, and `third` down. A segment that all three subtrees border on stays at both merges."""
    lists = cython.declare(cython.int[2], [NONE, NONE])
    index = upper.shares
    while index != NONE:
        share = tree.shares + index
        is_upper: cython.int = borders_on(second, share.segment)
        index, share.next, lists[is_upper] = share.next, lists[is_upper], index
    index = lower.shares
    while index != NONE:
        share = tree.shares + index
        is_upper = 1 - borders_on(third, share.segment)
        index, share.next, lists[is_upper] = share.next, lists[is_upper], index
    lower.shares, upper.shares = lists[0], lists[1]


def annealed_stages(
    graph: Graph,
    vertices: NDArray[np.int32],
    domains: tuple[NDArray[np.int32], NDArray[np.uint8]],
    objective: plan.Objective,
    present: tuple[float, float],
    effort: cython.double,
    cancel: bytearray | None = None,
) -> NDArray[np.int32] | None:
    """A stage for each of `vertices`, which come in their present order. None if the effort is too little.

    The rest of the graph's interior comes first, and stands for `domains`: their heights, and whether they are minor.
    `present` has the domains' cost, and the height of the whole.
    """
    work: Workspace = Workspace(0, cancel)
    size: Vertex = len(vertices)
    nodes, stages = np.arange(len(graph.weights), dtype=np.int32) + (size + graph.halo), np.empty(size, np.int32)
    nodes[vertices], nodes[graph.size :] = np.arange(size), np.arange(size, size + graph.halo)
    view, stage, heights, is_minor = view_of(work, graph), int_data(stages), int_data(domains[0]), byte_data(domains[1])
    multisector = Multisector(view, int_data(vertices), size, int_data(nodes), view.size - size, heights, is_minor)
    goal = Goal(ObjectiveData(objective.squares, objective.height_power), present[0], 0, objective.tallest * present[1])
    with cython.nogil:
        is_done = anneal(work, cython.address(multisector), goal, effort, stage)
    return stages if is_done else None
