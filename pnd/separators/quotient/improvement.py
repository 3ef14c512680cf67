"""Fiduccia-Mattheyses on the colours of the elements (section 3.2)."""

import cython
from cython.cimports.pnd.graph.containers.heap import heap_remove, heap_set, new_heap
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import BLACK, WHITE, Balance
from cython.cimports.pnd.separators.quotient.coloring import (
    Coloring,
    coloring_cost,
    cost_after_flip,
    flip,
    forget_changes,
    separator_delta,
)
from cython.cimports.pnd.separators.quotient.improvement import Search, SearchData

MOST_PASSES = cython.declare(cython.int, 10)
LEAST_GAIN = cython.declare(cython.double, 0.001)

# A heap key is a multiple of this for the change in weight, less the time of the offer.
CLOCK_RANGE = cython.declare(cython.longlong, 2**32)

# A pass gives up after as many fruitless flips as there are elements along the separator, within these limits.
LEAST_PATIENCE = cython.declare(cython.int, 8)
MOST_PATIENCE = cython.declare(cython.int, 100)


def _new_search(work: Workspace, coloring: Coloring) -> Search:
    search = cython.cast(Search, work.take(cython.sizeof(SearchData)))
    search.coloring = coloring
    for color in range(2):
        search.heaps[color] = new_heap(work, coloring.level.elements)
    search.marked = work.flags(coloring.level.elements)
    search.moves = work.ints(coloring.level.elements)
    search.count = search.clock = 0
    return search


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _offer(search: Search, element: cython.int) -> cython.void:
    """Of equal flips the latest comes first, so that a pass finishes one stretch of the separator before the next."""
    coloring = search.coloring
    heap = search.heaps[coloring.color[element]]
    if coloring.contacts[element].gray == 0:
        heap_remove(heap, element)
    else:
        search.clock += 1
        delta: cython.longlong = separator_delta(coloring, element)
        heap_set(heap, element, delta * CLOCK_RANGE - search.clock)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _offer_changed(search: Search) -> cython.void:
    coloring = search.coloring
    for index in range(coloring.changes):
        if not search.marked[coloring.changed[index]]:
            _offer(search, coloring.changed[index])
    forget_changes(coloring)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _move(search: Search, element: cython.int) -> cython.void:
    heap_remove(search.heaps[search.coloring.color[element]], element)
    search.marked[element] = True
    search.moves[search.count] = element
    search.count += 1
    flip(search.coloring, element)
    _offer_changed(search)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _undo(work: Workspace, search: Search, kept: cython.int) -> cython.int:
    for index in range(kept, search.count):
        work.poll()
        flip(search.coloring, search.moves[index])
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _select_element(search: Search, balance: Balance) -> cython.int:
    """Of the best black and the best white flip, the one that leaves the lower cost; -1 if there is neither."""
    blacks = search.heaps[BLACK]
    whites = search.heaps[WHITE]
    if blacks.count == 0:
        return whites.entries[0].item if whites.count > 0 else -1
    black = blacks.entries[0].item
    if whites.count == 0:
        return black
    white = whites.entries[0].item
    if cost_after_flip(balance, search.coloring, black) <= cost_after_flip(balance, search.coloring, white):
        return black
    return white


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _improvement_pass(work: Workspace, search: Search, balance: Balance) -> cython.int:
    """Lines 2 to 21 of IMPROVECOLORING. Returns whether another pass is worth its time."""
    coloring = search.coloring
    _offer_changed(search)
    patience = min(max(search.heaps[BLACK].count + search.heaps[WHITE].count, LEAST_PATIENCE), MOST_PATIENCE)
    before = coloring_cost(balance, coloring)
    best = before
    kept: cython.int = 0
    while search.count - kept < patience:
        work.poll()
        element = _select_element(search, balance)
        if element < 0:
            break
        _move(search, element)
        cost = coloring_cost(balance, coloring)
        if cost < best:
            best = cost
            kept = search.count
    # The heaps outlive the pass: only the elements that moved, or that the undoing touches, are offered again.
    _undo(work, search, kept)
    for index in range(search.count):
        search.marked[search.moves[index]] = False
        _offer(search, search.moves[index])
    search.count = 0
    return best < (1 - LEAST_GAIN) * before


def improve_coloring(work: Workspace, coloring: Coloring, balance: Balance) -> cython.int:
    """IMPROVECOLORING. Every element that touches the separator must be listed as changed."""
    top = work.top
    search = _new_search(work, coloring)
    for _ in range(MOST_PASSES):
        if not _improvement_pass(work, search, balance):
            break
    work.release(top)
    return 0


def grow_white_side(work: Workspace, coloring: Coloring, start: cython.int, balance: Balance) -> cython.int:
    """The first pass, from all black: flip `start`, then the cheapest neighbours, and keep the best colouring seen."""
    top = work.top
    search = _new_search(work, coloring)
    blacks = search.heaps[BLACK]
    _move(search, start)
    best = coloring_cost(balance, coloring)
    kept = search.count
    while coloring.weight[WHITE] // 2 < coloring.weight[BLACK] and blacks.count > 0:
        work.poll()
        _move(search, blacks.entries[0].item)
        cost = coloring_cost(balance, coloring)
        if cost < best:
            best = cost
            kept = search.count
    _undo(work, search, kept)
    for element in range(coloring.level.elements):
        coloring.changed[element] = element
        coloring.is_changed[element] = True
    coloring.changes = coloring.level.elements
    work.release(top)
    return 0
