"""One elimination step with approximate degrees (Amestoy, Davis and Duff 1996)."""

import cython
from cython.cimports.pnd.graph.containers.prefetch import CACHED_ROWS, prefetch
from cython.cimports.pnd.graph.containers.types import Ints, Vertex, Weight
from cython.cimports.pnd.leaf.quotient import (
    ABSORBED,
    DENSE_STAGE,
    SWALLOWED,
    Nodes,
    Quotient,
    expect_hashes,
    file_by_hash,
    join_members,
    merge_indistinguishable,
)


def eliminate_pivot(quotient: Quotient, pivot: Vertex) -> Weight:
    """Turn a variable into an element, and return the size of its front: its own weight and its neighbours'.

    The pool has room for one more list. The new element may still list variables that have just been merged.
    """
    element = quotient.nodes + pivot
    own = element.weight
    boundary = _form_element(quotient, pivot)
    quotient.remaining -= own
    _measure_outside(quotient, element)
    expect_hashes(quotient, element.length)
    for index in range(element.length):
        if quotient.stage[element.items[index]] != DENSE_STAGE:
            _update_variable(quotient, element.items[index], pivot)
    merge_indistinguishable(quotient, element.items, element.length)
    _finish_degrees(quotient, pivot)
    return own + boundary


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _form_element(quotient: Quotient, pivot: Vertex) -> Weight:
    """Gather the pivot's neighbours, absorbing its elements, and return their weight."""
    nodes = quotient.nodes
    node = nodes + pivot
    node.weight = 0
    gathered = node.items if node.elements == 0 else quotient.pool + quotient.pool_used
    length: cython.int = 0
    boundary: Weight = 0
    for index in range(node.elements + 1):
        items = node.items + index
        count = node.length - index
        if index < node.elements:
            absorbed = nodes + items[0]
            absorbed.outside = ABSORBED
            quotient.absorber[items[0]] = pivot
            items, count = absorbed.items, absorbed.length
        for position in range(count if quotient.count > CACHED_ROWS else 0):
            prefetch(nodes + items[position])
            prefetch(quotient.stage + items[position])
        for position in range(count):
            variable = items[position]
            weight = nodes[variable].weight
            if weight > 0:
                nodes[variable].weight = -weight
                boundary += weight
                gathered[length] = variable
                length += 1
    if node.elements > 0:
        quotient.pool_used += length
    node.items, node.length, node.elements, node.outside = gathered, length, 0, 1
    return boundary


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _measure_outside(quotient: Quotient, element: Nodes) -> cython.void:
    """For each element that meets the new one, find the weight of its variables outside the new one."""
    nodes, epoch = quotient.nodes, quotient.epoch
    for index in range(element.length):
        if quotient.count > CACHED_ROWS and index + 12 < element.length:
            _prefetch_lists(nodes, element.items + index)
        node = nodes + element.items[index]
        weight, items = node.weight, node.items
        is_scanned: cython.int = quotient.stage[element.items[index]] != DENSE_STAGE
        for position in range(node.elements):
            other = nodes + items[position]
            outside = other.outside
            first: cython.longlong = (outside < epoch) & (outside != ABSORBED)
            outside += (other.degree + epoch - outside) & -first
            other.outside = outside + (weight & -cython.cast(cython.int, outside != ABSORBED))
        quotient.effort += node.length * is_scanned + 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _prefetch_lists(nodes: Nodes, variables: Ints) -> cython.void:
    """For the variables that are soon to come, and their first elements."""
    prefetch(nodes[variables[12]].items)
    soon = nodes + variables[4]
    for position in range(min(soon.elements, 8)):
        prefetch(nodes + soon.items[position])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _is_covered(quotient: Quotient, element: Nodes) -> cython.bint:
    """Whether the new element holds all of this one's variables, the dense ones too."""
    for index in range(element.length):
        if quotient.nodes[element.items[index]].weight > 0:
            return False
    return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _update_variable(quotient: Quotient, variable: Vertex, pivot: Vertex) -> cython.void:
    """Prune the list of a neighbour of the pivot, and bound its degree outside the new element."""
    nodes, epoch = quotient.nodes, quotient.epoch
    node = nodes + variable
    items = node.items
    degree: cython.longlong = 0
    total: cython.uint = 0
    kept: cython.int = 0
    for index in range(node.elements):
        other = items[index]
        outside = nodes[other].outside - epoch
        if outside == 0:
            outside = _absorb_aggressively(quotient, other)
        live: cython.int = outside > 0
        degree += outside & -cython.cast(cython.longlong, live)
        total += other & -live
        items[kept] = other
        kept += live
    elements = kept
    for index in range(node.elements, node.length):
        other = items[index]
        weight = max(nodes[other].weight, 0)
        live = weight > 0
        degree += weight
        total += other & -live
        items[kept] = other
        kept += live
    if kept == 0 and quotient.stage[variable] == quotient.stage[pivot]:
        # Mass elimination: nothing is left to tell the variable from the pivot.
        quotient.remaining += node.weight
        node.weight = 0
        join_members(quotient, pivot, variable)
        return
    # The list lost the pivot or one of its elements, so the new element fits. It goes first.
    items[kept] = items[elements]
    items[elements] = items[0]
    items[0] = pivot
    node.length, node.elements = kept + 1, elements + 1
    node.degree = min(node.degree, degree)
    file_by_hash(quotient, variable, total)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _absorb_aggressively(quotient: Quotient, element: Vertex) -> cython.int:
    """Absorb an element that seems to lie within the pivot's, and return 0; or 1 if a dense variable sticks out."""
    node = quotient.nodes + element
    if quotient.has_dense[element] and not _is_covered(quotient, node):
        node.outside += 1
        return 1
    node.outside = ABSORBED
    quotient.absorber[element] = SWALLOWED
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _finish_degrees(quotient: Quotient, pivot: Vertex) -> cython.void:
    """Restore the signs of the weights, and add the new element to its variables' degrees."""
    nodes = quotient.nodes
    element = nodes + pivot
    boundary: Weight = 0
    dense: Weight = 0
    for index in range(element.length):
        weight = -nodes[element.items[index]].weight
        boundary += weight
        dense += weight if quotient.stage[element.items[index]] == DENSE_STAGE else 0
    for index in range(element.length):
        node = nodes + element.items[index]
        node.weight = -node.weight
        node.degree = min(cython.cast(cython.longlong, node.degree) + boundary, quotient.remaining) - node.weight
    element.degree = boundary - dense
    quotient.has_dense[pivot] = dense > 0
    quotient.epoch += cython.cast(cython.longlong, 1) << 31
