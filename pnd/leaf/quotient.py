"""The quotient graph (George and Liu): an elimination graph in no more space than the graph it came from."""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Longs, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.leaf.quotient import (
    ABSORBED,
    DENSE_STAGE,
    HALO_STAGE,
    SWALLOWED,
    Nodes,
    Quotient,
    QuotientData,
    QuotientNode,
    join_members,
)


def new_quotient(work: Workspace, size: Vertex, halo: Vertex, domains: Vertex, entries: Edge) -> Quotient:
    """A quotient graph of empty nodes, with room for lists of `entries` items in all."""
    quotient = cython.cast(Quotient, memset(work.take(cython.sizeof(QuotientData)), 0, cython.sizeof(QuotientData)))
    quotient.size = size
    variables = quotient.variables = size + halo
    count = quotient.count = variables + domains
    quotient.nodes = cython.cast(
        Nodes, memset(work.take(count * cython.sizeof(QuotientNode)), 0, count * cython.sizeof(QuotientNode))
    )
    quotient.own_weight = work.ints(variables)
    quotient.stage = work.ints(variables)
    quotient.next_member = work.filled(variables, -1)
    quotient.last_member = work.ints(variables)
    for variable in range(variables):
        quotient.stage[variable] = 0 if variable < size else HALO_STAGE
        quotient.last_member[variable] = variable
    quotient.absorber = work.filled(count, -1)
    quotient.has_dense = work.flags(count)
    quotient.pool_room = entries + entries // 2 + 3 * cython.cast(Edge, variables) + 1
    quotient.pool = work.ints(quotient.pool_room)
    quotient.epoch = 2
    quotient.mark = cython.cast(Longs, work.flags(count * cython.sizeof(cython.longlong)))
    quotient.hash_mask = 15
    while quotient.hash_mask < min(variables, 1 << 20):
        quotient.hash_mask = 2 * quotient.hash_mask + 1
    quotient.hash_size = quotient.hash_mask + 1
    quotient.hash_first = work.filled(quotient.hash_size, -1)
    quotient.hash_next = work.ints(variables)
    quotient.hash_key = work.ints(variables)
    quotient.reach = work.ints(variables)
    return quotient


def make_room(work: Workspace, quotient: Quotient) -> cython.int:
    """Copy the lists that are still needed into the spare pool, which grows if they would crowd it."""
    needed: Edge = 0
    for index in range(quotient.count):
        needed += quotient.nodes[index].length * _is_needed(quotient, index)
    if quotient.spare_room < needed + needed // 4 + 2 * cython.cast(Edge, quotient.variables):
        quotient.spare_room = 2 * needed + 3 * cython.cast(Edge, quotient.variables)
        quotient.spare_pool = work.ints(quotient.spare_room)
    quotient.pool, quotient.spare_pool = quotient.spare_pool, quotient.pool
    quotient.pool_room, quotient.spare_room = quotient.spare_room, quotient.pool_room
    quotient.pool_used = 0
    for index in range(quotient.count):
        node = quotient.nodes + index
        if _is_needed(quotient, index):
            node.items = cython.cast(
                Ints, memcpy(quotient.pool + quotient.pool_used, node.items, node.length * cython.sizeof(cython.int))
            )
            quotient.pool_used += node.length
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_needed(quotient: Quotient, index: Vertex) -> cython.bint:
    node = quotient.nodes + index
    return node.weight != 0 or node.outside != ABSORBED or quotient.absorber[index] == SWALLOWED


def merge_indistinguishable(quotient: Quotient, candidates: Ints, count: cython.int) -> cython.void:
    """Merge the variables of one stage that have equal lists, among those given to `file_by_hash`."""
    for index in range(count):
        candidate = candidates[index]
        if quotient.nodes[candidate].weight == 0 or quotient.stage[candidate] == DENSE_STAGE:
            continue
        key = quotient.hash_key[candidate] & quotient.hash_mask
        principal = quotient.hash_first[key]
        quotient.hash_first[key] = -1
        while principal >= 0:
            _absorb_equals(quotient, principal)
            principal = quotient.hash_next[principal]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _absorb_equals(quotient: Quotient, principal: Vertex) -> cython.void:
    """Merge into `principal`, and unlink, its equals further down its hash chain."""
    node = quotient.nodes + principal
    marked: cython.bint = False
    previous = principal
    other = quotient.hash_next[principal]
    while other >= 0:
        rival = quotient.nodes + other
        equal: cython.bint = (
            quotient.hash_key[other] == quotient.hash_key[principal]
            and rival.length == node.length
            and quotient.stage[other] == quotient.stage[principal]
        )
        if equal and not marked:
            marked = True
            quotient.stamp += 1
            for index in range(node.length):
                quotient.mark[node.items[index]] = quotient.stamp
        if equal and _all_marked(quotient, rival):
            node.weight += rival.weight
            node.degree = min(node.degree, rival.degree)
            rival.weight = 0
            join_members(quotient, principal, other)
            quotient.hash_next[previous] = quotient.hash_next[other]
        else:
            previous = other
        other = quotient.hash_next[other]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _all_marked(quotient: Quotient, node: Nodes) -> cython.bint:
    for index in range(node.length):
        if quotient.mark[node.items[index]] != quotient.stamp:
            return False
    return True


def mark_fresh(quotient: Quotient, items: Ints, length: cython.int) -> Weight:
    """Mark variables with `stamp`, and return the weight of those that were not yet marked."""
    nodes, mark, stamp = quotient.nodes, quotient.mark, quotient.stamp
    weight: Weight = 0
    for index in range(length):
        weight += nodes[items[index]].weight * (mark[items[index]] != stamp)
        mark[items[index]] = stamp
    quotient.effort += length
    return weight


def exact_degree(quotient: Quotient, variable: Vertex) -> Weight:
    """The weight of the variable's neighbours in the elimination graph. They are left marked with `stamp`."""
    node = quotient.nodes + variable
    quotient.stamp += 1
    quotient.mark[variable] = quotient.stamp
    degree = mark_fresh(quotient, node.items + node.elements, node.length - node.elements)
    for index in range(node.elements):
        if degree + node.weight == quotient.remaining:
            break
        element = quotient.nodes + node.items[index]
        degree += mark_fresh(quotient, element.items, element.length)
    return degree


def list_reach(quotient: Quotient, variable: Vertex, reach: Ints) -> cython.int:
    """List the variable's neighbours in the elimination graph, and return how many there are."""
    nodes = quotient.nodes
    node = nodes + variable
    quotient.stamp += 1
    quotient.mark[variable] = quotient.stamp
    count: cython.int = 0
    for index in range(node.length):
        items = nodes[node.items[index]].items if index < node.elements else node.items + index
        for position in range(nodes[node.items[index]].length if index < node.elements else 1):
            other = items[position]
            if nodes[other].weight > 0 and quotient.mark[other] != quotient.stamp:
                quotient.mark[other] = quotient.stamp
                reach[count] = other
                count += 1
    return count
