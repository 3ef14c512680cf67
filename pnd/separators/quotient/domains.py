"""The initial quotient graph: domains around a maximal independent set, and segments between them."""

import cython
from cython.cimports.pnd.graph.containers.types import Bytes, Edge, GraphView, Ints, Longs, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.quotient.graph import (
    ABSORBED,
    Builder,
    QuotientGraph,
    begin_variables,
    finish_level,
    merge_indistinguishable,
    new_level,
    next_row,
)
from cython.cimports.pnd.separators.quotient.ranking import ascending, quantised

# A vertex's `owner` is the seed of the only domain that it is in or next to, or one of these.
FREE = cython.declare(cython.int, -1)
SHARED = cython.declare(cython.int, -2)

# In `element_of` and `variable_of`.
OUTSIDE = cython.declare(cython.int, -1)
UNBLOCKED = cython.declare(cython.int, -2)

# How many of a vertex's domains are searched for a common one. Blocking it needlessly is safe, and spares
# each of a hub's neighbours a walk along the hub's list.
LONGEST_SEARCH = cython.declare(cython.int, 64)


def _by_weighted_degree(work: Workspace, graph: GraphView) -> Ints:
    keys = work.ints(graph.size)
    for vertex in range(graph.size):
        if vertex & 0xFFFF == 0:
            work.poll()
        degree: Edge = graph.offsets[vertex + 1] - graph.offsets[vertex] + 1
        if graph.total != graph.size:
            degree = graph.weights[vertex]
            for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                degree += graph.weights[graph.neighbors[edge]]
        keys[vertex] = quantised(degree)
    return ascending(work, keys, graph.size)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _maximal_independent_set(work: Workspace, graph: GraphView, order: Ints, owner: Ints, inside: Bytes) -> cython.int:
    """Pick the seeds. A vertex next to all others is never one, so only a clique has fewer than two."""
    neighbors = graph.neighbors
    for index in range(graph.size):
        if index & 0xFFFF == 0:
            work.poll()
        seed = order[index]
        if owner[seed] == FREE and graph.offsets[seed + 1] - graph.offsets[seed] < graph.size - 1:
            owner[seed] = seed
            inside[seed] = True
            for edge in range(graph.offsets[seed], graph.offsets[seed + 1]):
                neighbor = neighbors[edge]
                owner[neighbor] = seed if owner[neighbor] == FREE else SHARED
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _grow_domains(work: Workspace, graph: GraphView, order: Ints, owner: Ints, inside: Bytes) -> cython.int:
    """Merge each vertex that touches exactly one domain with it."""
    neighbors = graph.neighbors
    for index in range(graph.size):
        if index & 0xFFFF == 0:
            work.poll()
        vertex = order[index]
        seed = owner[vertex]
        if seed >= 0 and not inside[vertex]:
            inside[vertex] = True
            for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                neighbor = neighbors[edge]
                owner[neighbor] = seed if owner[neighbor] == seed else SHARED
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _initial_domains(work: Workspace, graph: GraphView, level: QuotientGraph) -> cython.int:
    """Fill in `element_of`, numbering the domains in the order of their seeds."""
    top = work.top
    order = _by_weighted_degree(work, graph)
    owner = work.filled(graph.size, FREE)
    inside = work.flags(graph.size)
    _maximal_independent_set(work, graph, order, owner, inside)
    _grow_domains(work, graph, order, owner, inside)
    number = order
    for vertex in range(graph.size):
        if owner[vertex] == vertex:
            number[vertex] = level.elements
            level.elements += 1
    for vertex in range(graph.size):
        level.element_of[vertex] = number[owner[vertex]] if inside[vertex] else OUTSIDE
    work.release(top)
    return 0


def _adjacent_domains(work: Workspace, graph: GraphView, level: QuotientGraph, offsets: Longs, entries: Edge) -> Ints:
    """List the domains around each vertex that is in none."""
    domains = work.ints(entries + 1)
    # The spare stamp in front is OUTSIDE's, so that the inner loop needs no branch.
    stamp = work.filled(level.elements + 1, -1) + 1
    neighbors = graph.neighbors
    element_of = level.element_of
    end: Edge = 0
    vertex: Vertex
    for vertex in range(graph.size):
        if vertex & 0xFFFF == 0:
            work.poll()
        offsets[vertex] = end
        if element_of[vertex] == OUTSIDE:
            stamp[OUTSIDE] = vertex
            for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                domain = element_of[neighbors[edge]]
                domains[end] = domain
                end += stamp[domain] != vertex
                stamp[domain] = vertex
    offsets[graph.size] = end
    return domains


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _shares_domain(stamp: Ints, first: Vertex, domains: Ints, start: Edge, end: Edge) -> cython.bint:
    if stamp[domains[start]] == first:
        return True
    for entry in range(start + 1, min(end, start + LONGEST_SEARCH)):
        if stamp[domains[entry]] == first:
            return True
    return False


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _block_segment(
    graph: GraphView, builder: Builder, offsets: Longs, domains: Ints, members: Ints, first: Vertex
) -> cython.void:
    """Grow a segment from `first` until each neighbour left out shares a domain with it: condition (3.2)."""
    variable_of = builder.level.variable_of
    neighbors = graph.neighbors
    stamp = builder.stamp
    row = next_row(builder.level)
    degree: cython.int = 0
    for entry in range(offsets[first], offsets[first + 1]):
        stamp[domains[entry]] = first
        row[degree] = domains[entry]
        degree += 1
    members[0] = first
    variable_of[first] = ABSORBED
    weight: Weight = 0
    count = 1
    scanned = 0
    while scanned < count:
        vertex = members[scanned]
        scanned += 1
        weight += graph.weights[vertex]
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            other = neighbors[edge]
            if variable_of[other] != UNBLOCKED:
                continue
            if not _shares_domain(stamp, first, domains, offsets[other], offsets[other + 1]):
                variable_of[other] = ABSORBED
                members[count] = other
                count += 1
                for entry in range(offsets[other], offsets[other + 1]):
                    row[degree] = domains[entry]
                    degree += stamp[domains[entry]] != first
                    stamp[domains[entry]] = first
    variable = merge_indistinguishable(builder, first, degree, weight)
    for index in range(count):
        variable_of[members[index]] = variable


def initial_quotient_graph(work: Workspace, graph: GraphView) -> QuotientGraph:
    """Line 1 of SEPARATOR. A clique gets no elements and no variables."""
    level = new_level(work, cython.NULL, graph.size, graph.size)
    level.total = graph.total
    _initial_domains(work, graph, level)
    if level.elements == 0:
        return level
    level.element_weights = work.filled(level.elements, 0)
    outside: Vertex = 0
    entries: Edge = 0
    vertex: Vertex
    for vertex in range(graph.size):
        if level.element_of[vertex] == OUTSIDE:
            level.variable_of[vertex] = UNBLOCKED
            outside += 1
            entries += graph.offsets[vertex + 1] - graph.offsets[vertex]
        else:
            level.variable_of[vertex] = ABSORBED
            level.element_weights[level.element_of[vertex]] += graph.weights[vertex]
    builder = begin_variables(work, level, outside, entries)
    offsets = work.longs(graph.size + 1)
    domains = _adjacent_domains(work, graph, level, offsets, entries)
    members = work.ints(outside)
    for vertex in range(graph.size):
        if vertex & 0xFFFF == 0:
            work.poll()
        if level.variable_of[vertex] == UNBLOCKED:
            _block_segment(graph, builder, offsets, domains, members, vertex)
    finish_level(work, builder)
    return level
