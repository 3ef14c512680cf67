"""Building the quotient graph that an elimination starts from."""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.containers.prefetch import prefetch_search
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Ints, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.leaf.quotient import (
    ABSORBED,
    DENSE_STAGE,
    Nodes,
    Quotient,
    exact_degree,
    file_by_hash,
    merge_indistinguishable,
    new_quotient,
)

DENSE_ROW = cython.declare(cython.int, 256)
# Exact starting degrees may cost this many scans of each list entry; after that, bounds serve.
EXACT_DEGREE_SCANS = cython.declare(cython.int, 20)
# An edge stays if either end is in more elements than this.
MOST_COMPARED = cython.declare(cython.int, 32)


def load_graph(work: Workspace, graph: GraphView) -> Quotient:
    """The graph and its halo, with nothing eliminated."""
    offsets, neighbors, weights = graph.offsets, graph.neighbors, graph.weights
    rows = graph.size + graph.halo
    quotient = new_quotient(work, graph.size, graph.halo, 0, 2 * offsets[rows] - offsets[graph.size])
    nodes = quotient.nodes
    for edge in range(offsets[graph.size], offsets[rows]):
        nodes[neighbors[edge]].length += 1
    for vertex in range(rows):
        node = nodes + vertex
        node.items = quotient.pool + quotient.pool_used
        length: cython.int = offsets[vertex + 1] - offsets[vertex]
        quotient.pool_used += node.length + length
        degree: Weight = 0
        for index in range(length):
            node.items[index] = neighbors[offsets[vertex] + index]
            degree += weights[neighbors[offsets[vertex] + index]]
        node.length, node.degree, node.weight = length, degree, weights[vertex]
        quotient.own_weight[vertex] = node.weight
        quotient.remaining += node.weight
    _mirror_halo(quotient)
    return quotient


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _mirror_halo(quotient: Quotient) -> cython.void:
    """Append each halo variable to the lists of its interior variables, which have room for it."""
    for variable in range(quotient.size, quotient.variables):
        node = quotient.nodes + variable
        for index in range(node.elements, node.length):
            neighbor = quotient.nodes + node.items[index]
            neighbor.items[neighbor.length] = variable
            neighbor.length += 1
            neighbor.degree += node.weight
        if node.length > DENSE_ROW:
            quotient.stage[variable] = DENSE_STAGE
            node.length = node.elements = 0


def load_multisector(
    work: Workspace, graph: GraphView, vertices: Ints, size: Vertex, node_of: Ints, domains: Vertex, stages: Ints
) -> Quotient:
    """The Schur complement on `vertices`, once the rest of the interior is eliminated.

    `node_of` maps `vertices[i]` to i, and a vertex of domain d to `size + graph.halo + d`. No edge joins two domains.
    `stages`, from 0 to `size`, may be NULL.
    """
    offsets = graph.offsets
    halo_edges = offsets[graph.size + graph.halo] - offsets[graph.size]
    entries = halo_edges
    for variable in range(size):
        entries += offsets[vertices[variable] + 1] - offsets[vertices[variable]]
    quotient = new_quotient(work, size, graph.halo, domains, 2 * entries)
    for edge in range(offsets[graph.size], offsets[graph.size] + halo_edges):
        if node_of[graph.neighbors[edge]] < size:
            quotient.nodes[node_of[graph.neighbors[edge]]].length += 1
    for variable in range(quotient.variables):
        prefetch_search(graph, vertices, variable, size, node_of)
        vertex = vertices[variable] if variable < size else graph.size + variable - size
        _list_neighbors(quotient, variable, graph, vertex, node_of)
    _list_elements(quotient)
    _mirror_halo(quotient)
    if stages != cython.NULL:
        _set_stages(work, quotient, stages)
    _merge_segments(work, quotient)
    set_degrees(quotient, EXACT_DEGREE_SCANS)
    quotient.effort = 0
    return quotient


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _set_stages(work: Workspace, quotient: Quotient, stages: Ints) -> cython.int:
    quotient.by_stage, starts = work.ints(quotient.size), work.filled(quotient.size + 2, 0)
    for variable in range(quotient.size):
        quotient.stage[variable] = stages[variable]
        starts[stages[variable] + 1] += 1
    for stage in range(quotient.size):
        starts[stage + 1] += starts[stage]
    for variable in range(quotient.size):
        quotient.by_stage[starts[stages[variable]]] = variable
        starts[stages[variable]] += 1
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _list_neighbors(
    quotient: Quotient, variable: Vertex, graph: GraphView, vertex: Vertex, node_of: Ints
) -> cython.void:
    """Fill a variable's list from its row, without a branch. On entry its length is the room to keep for the halo."""
    node = quotient.nodes + variable
    items = node.items = quotient.pool + quotient.pool_used
    mark, others, variables = quotient.mark, quotient.reach, quotient.variables
    stamp = quotient.stamp = quotient.stamp + 1
    elements: cython.int = 0
    length: cython.int = 0
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        other = items[elements] = others[length] = node_of[graph.neighbors[edge]]
        length += other < variables
        elements += (other >= variables) & (mark[other] != stamp)
        mark[other] = stamp
    memcpy(items + elements, others, length * cython.sizeof(Vertex))
    for index in range(elements):
        quotient.nodes[items[index]].length += 1
    node.elements, length = elements, elements + length
    quotient.pool_used += node.length + length
    node.length = length
    node.weight = quotient.own_weight[variable] = graph.weights[vertex]
    quotient.remaining += node.weight


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _list_elements(quotient: Quotient) -> cython.void:
    """Fill the domains' lists, whose lengths are already counted."""
    for domain in range(quotient.variables, quotient.count):
        element = quotient.nodes + domain
        element.items = quotient.pool + quotient.pool_used
        quotient.pool_used += element.length
        element.length = 0
        element.outside = 1
    for variable in range(quotient.variables):
        node = quotient.nodes + variable
        for index in range(node.elements):
            element = quotient.nodes + node.items[index]
            element.items[element.length] = variable
            element.length += 1
            if variable >= quotient.size and node.length > DENSE_ROW:
                quotient.has_dense[node.items[index]] = True
            else:
                element.degree += node.weight


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _merge_segments(work: Workspace, quotient: Quotient) -> cython.int:
    """Drop the edges that a domain already covers, and merge the variables that are then alike."""
    top = work.top
    filed, samples = work.ints(quotient.variables), work.ints(2 * cython.cast(Edge, quotient.variables))
    count: cython.int = 0
    for variable in range(quotient.variables):
        node = quotient.nodes + variable
        is_sampled: cython.bint = 0 < node.elements <= MOST_COMPARED
        samples[2 * variable] = node.items[0] if is_sampled else variable
        samples[2 * variable + 1] = node.items[node.elements - 1] if is_sampled else variable
    for variable in range(quotient.variables):
        if quotient.nodes[variable].elements > 0:
            file_by_hash(quotient, variable, _drop_covered_edges(quotient, quotient.nodes + variable, samples))
            filed[count] = variable
            count += 1
    merge_indistinguishable(quotient, filed, count)
    work.release(top)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _drop_covered_edges(quotient: Quotient, node: Nodes, samples: Ints) -> cython.uint:
    """Return the sum of the list that is left. Both ends of an edge decide alike.

    `samples` has two elements of each variable, or else itself. They settle most edges, without a branch.
    """
    items, mark, total = node.items, quotient.mark, cython.cast(cython.uint, 0)
    stamp = quotient.stamp = quotient.stamp + 1
    for index in range(node.elements if node.elements <= MOST_COMPARED else 0):
        mark[items[index]] = stamp
    unsettled: cython.int = node.elements
    for index in range(node.elements, node.length):
        sample, items[unsettled] = samples + 2 * cython.cast(Edge, items[index]), items[index]
        unsettled += (mark[sample[0]] != stamp) & (mark[sample[1]] != stamp)
    node.length = node.elements
    for index in range(node.elements, unsettled):
        other, items[node.length] = quotient.nodes + items[index], items[index]
        is_covered: cython.bint = False
        for position in range(1, other.elements - 1 if other.elements <= MOST_COMPARED else 0):
            is_covered |= mark[other.items[position]] == stamp
        node.length += not is_covered
    for index in range(node.length):
        total += items[index]
    return total


def set_degrees(quotient: Quotient, scans: cython.int) -> cython.void:
    """They are exact until the pool has been scanned so many times."""
    nodes, most_effort = quotient.nodes, quotient.effort + scans * quotient.pool_used
    for domain in range(quotient.variables, quotient.count):
        element = nodes + domain
        if element.outside == ABSORBED:
            continue
        kept: cython.int = 0
        for index in range(element.length):
            element.items[kept] = element.items[index]
            kept += nodes[element.items[index]].weight != 0
        element.length = kept
    for variable in range(quotient.size):
        node = nodes + variable
        if node.weight == 0 or quotient.stage[variable] == DENSE_STAGE:
            continue
        # Stages leave the score little to decide.
        if quotient.by_stage == cython.NULL and quotient.effort < most_effort:
            node.degree = exact_degree(quotient, variable)
            continue
        bound: cython.longlong = 0
        for index in range(node.length):
            other = nodes + node.items[index]
            bound += other.degree - node.weight if index < node.elements else other.weight
        node.degree = min(bound, quotient.remaining - node.weight)
