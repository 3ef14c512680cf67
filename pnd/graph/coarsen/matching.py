"""Coarsening by heavy-edge matching, of pairs or of slightly larger groups."""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.coarsen.groups import Contracting, contract_groups, room_to_contract
from cython.cimports.pnd.graph.coarsen.matching import Clusters, ClustersData, FreeEdges, Level, LevelData
from cython.cimports.pnd.graph.containers.random import random_below, random_bits
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Ints, Longs, Vertex, Weight
from cython.cimports.pnd.graph.containers.view import new_graph
from cython.cimports.pnd.graph.containers.workspace import Workspace


def finest_level(work: Workspace, graph: GraphView) -> Level:
    level = cython.cast(Level, work.take(cython.sizeof(LevelData)))
    level.graph, level.edge_weights, level.finer, level.cluster = graph, cython.NULL, cython.NULL, cython.NULL
    return level


def coarsen(work: Workspace, level: Level, size: cython.int, group: cython.int, heaviest: Weight) -> Level:
    """Add coarser levels until one has at most `size` vertices, or they stop shrinking, and return the last."""
    while level.graph.size > size:
        work.poll()
        coarser = _coarser_level(work, level, group if level.graph.size > 2 * size else 2, heaviest)
        stalled: cython.bint = coarser.graph.size > 0.9 * level.graph.size
        level = coarser
        if stalled:
            break
    return level


@cython.cfunc
@cython.nogil
def _coarser_level(work: Workspace, fine: Level, group: cython.int, heaviest: Weight) -> Level:
    graph = fine.graph
    clusters = cython.declare(ClustersData)
    clusters.count = 0
    clusters.cluster = work.filled(graph.size, -1)
    clusters.weight = work.ints(graph.size)
    _match(work, fine, cython.address(clusters), group, heaviest)
    return _contracted(work, fine, cython.address(clusters))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _enter(clusters: Clusters, cluster: Vertex, vertex: Vertex, weight: Weight) -> cython.void:
    clusters.cluster[vertex] = cluster
    clusters.weight[cluster] += weight


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _match(work: Workspace, level: Level, clusters: Clusters, group: cython.int, heaviest: Weight) -> cython.int:
    """Visit the vertices in their own order, which keeps both the memory and the coarse numbering local."""
    graph = level.graph
    top = work.top
    orphan, free = work.filled(graph.size, -1), FreeEdges(work.ints(graph.size), 0)
    salt: cython.uint = random_bits(work) | 1
    backward: cython.bint = random_below(work, 2)
    for index in range(graph.size):
        vertex: Vertex = graph.size - 1 - index if backward else index
        if clusters.cluster[vertex] >= 0:
            continue
        weight = graph.weights[vertex]
        free.count = _list_free(graph, clusters.cluster, vertex, heaviest - weight, free.places)
        if free.count == 0 and _adopt(level, clusters, orphan, vertex, group, heaviest - weight):
            continue
        cluster = clusters.count
        clusters.count += 1
        clusters.weight[cluster] = 0
        _enter(clusters, cluster, vertex, weight)
        if free.count:
            partner = _heaviest_edge(level, vertex, free, salt)
            _enter(clusters, cluster, graph.neighbors[partner], graph.weights[graph.neighbors[partner]])
            if group > 2:
                _enlarge(level, clusters, vertex, free, partner, group - 2, heaviest)
    work.release(top)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _list_free(graph: GraphView, cluster: Ints, vertex: Vertex, room: Weight, places: Ints) -> cython.int:
    row, weights = graph.neighbors + graph.offsets[vertex], graph.weights
    count: cython.int = 0
    for place in range(cython.cast(cython.int, graph.offsets[vertex + 1] - graph.offsets[vertex])):
        places[count] = place
        count += (cluster[row[place]] < 0) & (weights[row[place]] <= room)
    return count


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _heaviest_edge(level: Level, vertex: Vertex, free: FreeEdges, salt: cython.uint) -> Edge:
    """The free edge with the most weight for its neighbour's own. Ties fall at random."""
    neighbors, weights, edge_weights = level.graph.neighbors, level.graph.weights, level.edge_weights
    first = level.graph.offsets[vertex]
    best: cython.ulonglong = 0
    bits: cython.uint = 0
    for index in range(free.count):
        edge = first + free.places[index]
        neighbor = neighbors[edge]
        strength: cython.float = edge_weights[edge] if edge_weights != cython.NULL else 1
        rating: cython.float = strength * strength / weights[neighbor]
        memcpy(cython.address(bits), cython.address(rating), 4)
        bits += (cython.cast(cython.uint, neighbor ^ vertex * 31) * salt) >> 11
        key = cython.cast(cython.ulonglong, bits) << 32 | cython.cast(cython.ulonglong, edge - first)
        best = max(best, key)
    return first + cython.cast(cython.uint, best)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _enlarge(
    level: Level,
    clusters: Clusters,
    vertex: Vertex,
    free: FreeEdges,
    partner: Edge,
    extra: cython.int,
    heaviest: Weight,
) -> cython.void:
    """Add up to `extra` more free neighbours whose edges are not much lighter than the partner's."""
    graph, cluster = level.graph, clusters.cluster[vertex]
    for index in range(free.count):
        edge = graph.offsets[vertex] + free.places[index]
        neighbor = graph.neighbors[edge]
        if edge == partner or graph.weights[neighbor] > heaviest - clusters.weight[cluster]:
            continue
        if level.edge_weights == cython.NULL or 2 * level.edge_weights[edge] > level.edge_weights[partner]:
            _enter(clusters, cluster, neighbor, graph.weights[neighbor])
            extra -= 1
            if extra == 0:
                return


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _adopt(
    level: Level, clusters: Clusters, orphan: Ints, vertex: Vertex, group: cython.int, room: Weight
) -> cython.bint:
    """Place a vertex that has no free neighbour: with the last such vertex that hangs on the same neighbour.

    Without this, the leaves of a hub would never merge. Groups larger than pairs also take it in themselves.
    """
    graph = level.graph
    favourite: Vertex = -1
    best: cython.float = 0
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        cluster = clusters.cluster[graph.neighbors[edge]]
        if cluster >= 0:
            rating: cython.float = level.edge_weights[edge] if level.edge_weights != cython.NULL else 1
            rating /= clusters.weight[cluster]
            if rating > best:
                best, favourite = rating, graph.neighbors[edge]
    if favourite < 0:
        return False
    host: Vertex = clusters.cluster[favourite]
    if group == 2 or clusters.weight[host] > min(room, cython.cast(cython.longlong, group) * graph.weights[vertex]):
        host = orphan[favourite]
        if host < 0 or clusters.weight[host] > room:
            orphan[favourite] = clusters.count
            return False
        orphan[favourite] = -1
    _enter(clusters, host, vertex, graph.weights[vertex])
    return True


@cython.cfunc
@cython.nogil
def _contracted(work: Workspace, fine: Level, clusters: Clusters) -> Level:
    graph, own = fine.graph, cython.declare(Contracting)
    entries: Edge = graph.offsets[graph.size]
    coarse = finest_level(work, new_graph(work, clusters.count, 0, entries))
    coarse.edge_weights, coarse.finer, coarse.cluster = work.ints(entries), fine, clusters.cluster
    coarse.graph.weights, coarse.graph.total = clusters.weight, graph.total
    top, copying = work.top, cython.address(own.copying)
    own.count, own.strengths, own.sums = clusters.count, fine.edge_weights, coarse.edge_weights
    own.starts = cython.cast(Longs, work.flags((own.count + 1) * cython.sizeof(Edge)))
    copying.offsets, copying.entries, copying.names = graph.offsets, graph.neighbors, clusters.cluster
    copying.vertices, copying.copied, copying.ends = (
        work.ints(graph.size),
        coarse.graph.neighbors,
        coarse.graph.offsets + 1,
    )
    _list_members(clusters, graph.size, own.starts, copying.vertices)
    room_to_contract(cython.address(own), entries)
    contract_groups(work, cython.address(own))
    work.release(top)
    return coarse


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _list_members(clusters: Clusters, size: Vertex, starts: Longs, members: Ints) -> cython.void:
    cluster = clusters.cluster
    for vertex in range(size):
        starts[cluster[vertex]] += 1
    for index in range(clusters.count):
        starts[index + 1] += starts[index]
    for vertex in range(size):
        starts[cluster[vertex]] -= 1
        members[starts[cluster[vertex]]] = vertex
