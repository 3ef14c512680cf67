"""Simulated annealing of all the separators in a tree of fronts, by one vertex at a time.

A move pushes a separator's vertex into one side, as far down as its neighbours there allow, and pulls its neighbours
on the other side up into the separator. It is priced by the change in the pivots and boundaries of all the fronts. So a
separator bends toward those that end on it, and the balance of its sides needs no rule.
"""

import cython
from cython.cimports.libc.math import INFINITY, ceil
from cython.cimports.pnd.dissection.kernel.fronts import ROOT, FrontNumber, FrontTree, is_domain
from cython.cimports.pnd.dissection.kernel.moves import Change, Schedule, Walk, WalkData
from cython.cimports.pnd.dissection.kernel.prices import set_prices
from cython.cimports.pnd.dissection.kernel.rotations import Goal, binary_logarithm
from cython.cimports.pnd.graph.containers.random import random_bits
from cython.cimports.pnd.graph.containers.types import GraphView, Ints, Seed, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.halo import list_halo

from pnd.dissection.settings import plan

# After this share of the effort, only moves that lose nothing are taken.
WARM_SHARE = cython.declare(cython.double, 0.9)
# A move is priced exactly only if the tensions put it within this share of a vertex's of being taken.
MARGIN = cython.declare(cython.double, 0.15)
# A sweep tries each vertex of the dearest separator this often, and the others in proportion to their tensions.
TRIES = cython.declare(cython.double, 8)
# A move that would change the boundaries of more vertices than this is not tried.
MOST_CHANGES = cython.declare(cython.int, 4096)
# Once a sweep takes fewer of its tries than this, the separators are frozen, as on hexahedra from the start.
FROZEN = cython.declare(cython.double, 0.015)
TRIES_BETWEEN_POLLS = cython.declare(cython.int, 64)
LAST_HEAT = cython.declare(cython.double, plan.LAST_HEAT)
# A vertex with fewer neighbours gets less of the heat, by the square. Lines and lattices melt sooner than surfaces.
FULL_DEGREE = cython.declare(cython.double, 14)


def anneal_vertices(work: Workspace, graph: GraphView, tree: FrontTree, goal: Goal, schedule: Schedule) -> cython.int:
    """The tree's prices are set, and are set again at the end."""
    top = work.top
    walk = cython.declare(WalkData)
    walk.graph, walk.tree, walk.scanned, walk.members = list_halo(work, graph), tree, 0, work.ints(graph.size + 1)
    walk.above = work.ints(graph.size + graph.halo + 1)
    walk.effort = cython.cast(cython.longlong, schedule.effort)
    walk.old_fronts = cython.cast(cython.pointer(FrontNumber), work.take(graph.size * cython.sizeof(FrontNumber)))
    walk.changes = cython.cast(cython.pointer(Change), work.take(MOST_CHANGES * cython.sizeof(Change)))
    firsts, following = work.ints(tree.count), work.ints(graph.size)
    while walk.scanned < walk.effort and (highest := _highest_tension(tree)) > 0:
        progress: cython.double = walk.scanned / (WARM_SHARE * schedule.effort)
        heat = schedule.first_heat + progress * (LAST_HEAT - schedule.first_heat) if progress < 1 else 0
        _list_members(tree, tree.movable, firsts, following)
        walk.scanned, walk.tried, walk.taken = walk.scanned + graph.size, 0, 0
        for number in range(ROOT, tree.count):
            if _moves(tree, number):
                _take_in_hand(cython.address(walk), number, firsts[number], following)
                _move_members(work, cython.address(walk), TRIES * tree.fronts[number].tension / highest, heat)
        set_prices(tree, goal)
        if walk.taken < FROZEN * walk.tried:
            break
    work.release(top)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _moves(tree: FrontTree, number: cython.int) -> cython.bint:
    return tree.fronts[number].pivots > 0 and not (tree.fronts[number].rests or is_domain(tree, number))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _highest_tension(tree: FrontTree) -> cython.double:
    highest: cython.double = 0
    for number in range(ROOT, tree.count):
        highest = max(highest, tree.fronts[number].tension if _moves(tree, number) else 0)
    return highest


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _list_members(tree: FrontTree, size: Vertex, firsts: Ints, following: Ints) -> cython.void:
    for number in range(tree.count):
        firsts[number] = -1
    for vertex in range(size):
        following[vertex], firsts[tree.front_of[vertex]] = firsts[tree.front_of[vertex]], vertex


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _take_in_hand(walk: Walk, number: cython.int, vertex: Vertex, following: Ints) -> cython.void:
    """Those that have joined the separator since it was listed wait for the next sweep."""
    walk.separator, walk.member_count = number, 0
    while vertex >= 0:
        walk.members[walk.member_count] = vertex
        walk.member_count += walk.tree.front_of[vertex] == number
        vertex = following[vertex]


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _move_members(work: Workspace, walk: Walk, tries: cython.double, heat: cython.double) -> cython.int:
    """`tries` is for each member."""
    unit: cython.double = heat * walk.tree.fronts[walk.separator].tension
    for done in range(cython.cast(cython.longlong, ceil(tries * walk.member_count))):
        if walk.member_count == 0 or walk.scanned >= walk.effort:
            break
        if done % TRIES_BETWEEN_POLLS == 0:
            work.poll()
        bits: Seed = random_bits(work)
        index: Vertex = ((bits >> 32) * walk.member_count) >> 32
        luck: cython.double = 30 - binary_logarithm(((bits >> 1) & 0x3FFFFFFF) + 1)
        vertex = walk.members[index]
        degree: cython.double = (
            min(walk.graph.offsets[vertex + 1] - walk.graph.offsets[vertex], FULL_DEGREE) / FULL_DEGREE
        )
        _try_move(walk, index, bits & 1, unit * luck * walk.graph.weights[vertex] * degree * degree)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _try_move(walk: Walk, index: Vertex, side: cython.int, most_loss: cython.double) -> cython.void:
    graph, fronts, front_of, own = walk.graph, walk.tree.fronts, walk.tree.front_of, walk.separator
    vertex, pulled, middle = walk.members[index], walk.members + walk.member_count, fronts[own + 1].end
    start: cython.uint = own + 1 if side else middle
    length: cython.uint = (middle if side else fronts[own].end) - start
    count: Vertex = 0
    walk.tried += 1
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        pulled[count] = graph.neighbors[edge]
        count += front_of[graph.neighbors[edge]] - start < length
    walk.scanned += graph.offsets[vertex + 1] - graph.offsets[vertex] + 1
    tension = fronts[own].tension
    guess: cython.double = -(1 + MARGIN) * graph.weights[vertex] * tension
    for place in range(count):
        guess += graph.weights[pulled[place]] * (tension - fronts[front_of[pulled[place]]].tension)
        guess = guess if pulled[place] < walk.tree.movable else INFINITY
    if guess <= most_loss:
        target = _lowest_place(walk, vertex, middle if side else own + 1)
        if guess + graph.weights[vertex] * fronts[target].tension <= most_loss:
            _try_exactly(walk, index, count, target, most_loss)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _lowest_place(walk: Walk, vertex: Vertex, root: cython.int) -> cython.int:
    """The front of this subtree where the paths to the vertex's neighbours part, or end."""
    graph, tree, end = walk.graph, walk.tree, walk.tree.fronts[root].end
    last: cython.int = root
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        number: cython.int = tree.front_of[graph.neighbors[edge]]
        last = max(last, number if number < end else root)
    row, place = tree.ancestors + last * tree.count, last
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        number = tree.front_of[graph.neighbors[edge]]
        common: cython.int = row[number]
        place = min(place, common if (common >= root) & (common != number) else place)
    walk.scanned += graph.offsets[vertex + 1] - graph.offsets[vertex]
    return place


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _try_exactly(walk: Walk, index: Vertex, count: Vertex, target: cython.int, most_loss: cython.double) -> cython.void:
    """Pull `count` vertices up and push a member down to `target`, and undo that if it loses too much."""
    front_of, own, vertex = walk.tree.front_of, walk.separator, walk.members[index]
    pulled = walk.members + walk.member_count
    loss: cython.double = 0
    walk.change_count = 0
    for place in range(count):
        walk.old_fronts[place], front_of[pulled[place]] = front_of[pulled[place]], own
        # Beside hubs, one move could otherwise take quadratic time.
        is_due: cython.bint = walk.scanned < walk.effort
        loss += _price_of_shift(walk, pulled[place], walk.old_fronts[place], -1) if is_due else INFINITY
    loss += _price_of_shift(walk, vertex, target, 1)
    if loss <= most_loss and walk.change_count < MOST_CHANGES:
        _accept(walk, index, count, target)
    else:
        for place in range(count):
            front_of[pulled[place]] = walk.old_fronts[place]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _price_of_shift(walk: Walk, vertex: Vertex, lower: cython.int, sign: cython.int) -> cython.double:
    """Of taking a vertex from the separator, where it is, down to `lower`; or, with a `sign` of -1, of the way back.

    Each neighbour above `lower` then enters the boundaries from there up to where another of its neighbours has put it
    already. The vertex itself leaves those between the separator and its lowest neighbour on that path.
    """
    graph, tree, own = walk.graph, walk.tree, walk.separator
    row, weight = tree.ancestors + lower * tree.count, sign * graph.weights[vertex]
    price: cython.double = weight * (tree.fronts[lower].pivot_price - tree.fronts[own].pivot_price)
    lowest: cython.int = own
    count: Vertex = 0
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        neighbor = walk.above[count] = graph.neighbors[edge]
        lowest = max(lowest, row[tree.front_of[neighbor]])
        count += tree.front_of[neighbor] < lower
    for index in range(count):
        neighbor = walk.above[index]
        reached = _lowest_reached(walk, neighbor, row, max(tree.front_of[neighbor], own), lower)
        if reached < lower:
            price += _note(walk, lower, reached, sign * graph.weights[neighbor])
    walk.scanned += graph.offsets[vertex + 1] - graph.offsets[vertex]
    return price + _note(walk, lowest, own, -weight)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _lowest_reached(
    walk: Walk, vertex: Vertex, row: cython.pointer[FrontNumber], reached: cython.int, lower: cython.int
) -> cython.int:
    """The lowest front on the path from `reached` down to `lower` whose subtree has a neighbour of the vertex."""
    graph, front_of = walk.graph, walk.tree.front_of
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        reached = max(reached, row[front_of[graph.neighbors[edge]]])
        if reached >= lower:
            break
    walk.scanned += graph.offsets[vertex + 1] - graph.offsets[vertex]
    return reached


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _note(walk: Walk, lower: cython.int, upper: cython.int, weight: Weight) -> cython.double:
    """Add a change to the move's, and return its price."""
    if walk.change_count < MOST_CHANGES:
        walk.changes[walk.change_count] = Change(lower=lower, upper=upper, weight=weight)
        walk.change_count += 1
    return weight * (walk.tree.fronts[lower].path_price - walk.tree.fronts[upper].path_price)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _accept(walk: Walk, index: Vertex, count: Vertex, target: cython.int) -> cython.void:
    fronts, weights, vertex = walk.tree.fronts, walk.graph.weights, walk.members[index]
    for place in range(walk.change_count):
        change = walk.changes[place]
        fronts[change.lower].change += change.weight
        fronts[change.upper].change -= change.weight
    for place in range(count):
        weight = weights[walk.members[walk.member_count + place]]
        fronts[walk.old_fronts[place]].pivots -= weight
        fronts[walk.separator].pivots += weight
    fronts[walk.separator].pivots -= weights[vertex]
    fronts[target].pivots += weights[vertex]
    walk.tree.front_of[vertex] = target
    walk.member_count, walk.taken = walk.member_count + count - 1, walk.taken + 1
    walk.members[index] = walk.members[walk.member_count]
