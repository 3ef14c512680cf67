"""Minimum-weight vertex cuts of a band, by push-relabel maximum flow (Goldberg and Tarjan).

Band vertex v is two nodes: flow enters at 2v and leaves at 2v + 1, and the arc between them has v's weight as its
capacity. Edges are unbounded. The source feeds the vertices that touch black, and those that touch white drain.
A white toll is an arc from the source to the entry, and a black one from the exit to the sink.
"""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.graph.containers.types import Bytes, Longs, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import BLACK, SEPARATOR, WHITE
from cython.cimports.pnd.separators.refine.band import Band
from cython.cimports.pnd.separators.refine.flow import FAR, NO_ARC, Arc, Network, NetworkData

# The labels are made exact again once relabelling has scanned this share of the band. Twice that is 5% slower.
RELABELLED_SHARE = cython.declare(cython.double, 0.25)


def minimum_cut(work: Workspace, band: Band, lead: cython.longlong, sides: Bytes) -> cython.int:
    """Each band vertex's side under a minimum cut that is well balanced, given black's `lead` outside the band."""
    top = work.top
    nodes = 2 * band.size
    network = cython.declare(NetworkData)
    network.band, network.head, network.waiting = band, 0, 0
    network.through = work.filled(band.size, 0)
    network.first_in, network.first_out = work.filled(band.size, NO_ARC), work.ints(band.size)
    network.arcs = cython.cast(cython.pointer[Arc], work.take(band.starts[band.size] * cython.sizeof(Arc)))
    network.arc_count, network.first_free = 0, NO_ARC
    network.excess = cython.cast(Longs, work.flags(nodes * cython.sizeof(cython.longlong)))
    network.label, network.active, network.search = work.ints(nodes), work.ints(nodes), work.ints(nodes + 1)
    network.drain = work.filled(band.size, 0)
    _feed(cython.address(network))
    _maximise_preflow(work, cython.address(network))
    _label_by_distance(cython.address(network))
    chosen = _balance_cut(cython.address(network), lead)
    memset(sides, WHITE, band.size)
    for index in range(chosen):
        node = network.search[index]
        sides[node >> 1] = BLACK if node & 1 or sides[node >> 1] == BLACK else SEPARATOR
    work.release(top)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _feed(network: Network) -> cython.void:
    """Fill the arcs from the source."""
    band = network.band
    has_tolls: cython.bint = band.tolls[BLACK] != cython.NULL
    if has_tolls:
        memcpy(network.drain, band.tolls[BLACK], band.size * cython.sizeof(cython.int))
    for vertex in range(band.size):
        if band.touches[vertex] & 1:
            network.through[vertex] = band.unit * band.weights[vertex]
            _receive(network, 2 * vertex + 1, network.through[vertex])
        elif has_tolls and band.tolls[WHITE][vertex] > 0:
            _receive(network, 2 * vertex, band.tolls[WHITE][vertex])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _room(network: Network, vertex: Vertex) -> cython.int:
    return network.band.unit * network.band.weights[vertex] - network.through[vertex]


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _maximise_preflow(work: Workspace, network: Network) -> cython.int:
    """Discharge nodes first in, first out, with exact labels from time to time."""
    band = network.band
    period: cython.longlong = cython.cast(cython.longlong, (band.starts[band.size] + 2 * band.size) * RELABELLED_SHARE)
    network.relabelled = period
    while network.waiting > 0:
        if network.relabelled >= period:
            work.poll()
            _label_by_distance(network)
        node = network.active[network.head]
        network.head = network.head + 1 if network.head + 1 < 2 * band.size else 0
        network.waiting -= 1
        if node & 1:
            _discharge_exit(network, node >> 1)
        else:
            _discharge_entry(network, node >> 1)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _receive(network: Network, node: cython.int, amount: cython.longlong) -> cython.void:
    if network.excess[node] == 0:
        tail = network.head + network.waiting
        network.active[tail if tail < 2 * network.band.size else tail - 2 * network.band.size] = node
        network.waiting += 1
    network.excess[node] += amount


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _discharge_exit(network: Network, vertex: Vertex) -> cython.void:
    """Send all the excess to the nearest neighbour, or back through the vertex. It never exceeds `through`."""
    band, label, node = network.band, network.label, 2 * vertex + 1
    if label[node] >= FAR:
        return
    if band.touches[vertex] & 2:
        network.excess[node] = 0
        return
    if network.drain[vertex] > 0:
        drained = min(network.drain[vertex], network.excess[node])
        network.drain[vertex] -= drained
        network.excess[node] -= drained
        if network.excess[node] == 0:
            return
    amount = network.excess[node]
    # A fed vertex's entry is the source itself, so nothing goes back that way.
    nearest: cython.longlong = cython.cast(cython.longlong, label[node - 1]) << 32 | 0x7FFFFFFF
    for edge in range(band.starts[vertex], band.starts[vertex + 1]):
        nearest = min(
            nearest, cython.cast(cython.longlong, label[2 * band.neighbors[edge]]) << 32 | band.neighbors[edge]
        )
    if (nearest >> 32) >= label[node]:
        network.relabelled += band.starts[vertex + 1] - band.starts[vertex] + 1
        label[node] = (nearest >> 32) + 1 if (nearest >> 32) < 2 * band.size else FAR
        if label[node] == FAR:
            return
    network.excess[node] = 0
    if nearest & 0x7FFFFFFF == 0x7FFFFFFF:
        network.through[vertex] -= amount
        _receive(network, node - 1, amount)
        return
    _arc_between(network, vertex, nearest & 0x7FFFFFFF).flow += amount
    _receive(network, 2 * (nearest & 0x7FFFFFFF), amount)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _arc_between(network: Network, tail: Vertex, head: Vertex) -> cython.pointer[Arc]:
    """A new one, if no flow goes that way yet."""
    arcs, index = network.arcs, network.first_in[head]
    while index != NO_ARC and arcs[index].tail != tail:
        index = arcs[index].next_in
    if index == NO_ARC:
        if network.first_free == NO_ARC:
            index, network.arc_count = network.arc_count, network.arc_count + 1
        else:
            index, network.first_free = network.first_free, arcs[network.first_free].next_in
        arcs[index] = Arc(tail=tail, head=head, flow=0, next_in=network.first_in[head], next_out=NO_ARC)
        network.first_in[head] = index
    return arcs + index


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _discharge_entry(network: Network, vertex: Vertex) -> cython.void:
    """Send the excess through the vertex while it has room, or back to where it came from."""
    band, label, node = network.band, network.label, 2 * vertex
    while label[node] < FAR:
        lowest: cython.int = FAR
        room = _room(network, vertex)
        if room > 0 and label[node + 1] < label[node]:
            amount: cython.longlong = min(room, network.excess[node])
            network.through[vertex] += amount
            _receive(network, node + 1, amount)
            network.excess[node] -= amount
            if network.excess[node] == 0:
                return
        elif room > 0:
            lowest = label[node + 1]
        link = network.first_in + vertex
        while (index := link[0]) != NO_ARC:
            arc = network.arcs + index
            if label[2 * arc.tail + 1] >= label[node]:
                lowest, link = min(lowest, label[2 * arc.tail + 1]), cython.address(arc.next_in)
                continue
            amount = min(arc.flow, network.excess[node])
            arc.flow -= amount
            _receive(network, 2 * arc.tail + 1, amount)
            if arc.flow == 0:
                link[0], arc.next_in, network.first_free = arc.next_in, network.first_free, index
            network.excess[node] -= amount
            if network.excess[node] == 0:
                return
        network.relabelled += band.starts[vertex + 1] - band.starts[vertex] + 1
        label[node] = lowest + 1 if lowest < 2 * band.size else FAR


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _visit(
    network: Network, node: cython.int, is_open: cython.bint, label: cython.int, found: cython.int
) -> cython.int:
    """Label and list a node if the arc to it is open and it is new. Returns the list's length."""
    is_new: cython.int = is_open & (network.label[node] == FAR)
    network.label[node] += (label - FAR) & -is_new
    network.search[found] = node
    return found + is_new


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _label_by_distance(network: Network) -> cython.void:
    """Each node's distance to the sink in the residual network, or FAR."""
    band, label = network.band, network.label
    network.relabelled = 0
    _list_arcs_out(network)
    found: cython.int = 0
    for vertex in range(band.size):
        label[2 * vertex] = label[2 * vertex + 1] = FAR
        found = _visit(network, 2 * vertex + 1, (band.touches[vertex] >> 1) | (network.drain[vertex] > 0), 0, found)
    index: cython.int = 0
    while index < found:
        node = network.search[index]
        index += 1
        vertex, further = node >> 1, label[node] + 1
        if node & 1:
            has_room: cython.bint = (_room(network, vertex) > 0) & ((band.touches[vertex] & 1) == 0)
            found = _visit(network, node - 1, has_room, further, found)
            out = network.first_out[vertex]
            while out != NO_ARC:
                arc = network.arcs + out
                found, out = (
                    _visit(network, 2 * arc.head, (band.touches[arc.head] & 1) == 0, further, found),
                    arc.next_out,
                )
        else:
            found = _visit(network, node + 1, network.through[vertex] > 0, further, found)
            for edge in range(band.starts[vertex], band.starts[vertex + 1]):
                found = _visit(network, 2 * band.neighbors[edge] + 1, True, further, found)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _list_arcs_out(network: Network) -> cython.void:
    memset(network.first_out, NO_ARC, network.band.size * cython.sizeof(cython.int))
    for index in range(network.arc_count):
        arc = network.arcs + index
        if arc.flow > 0:
            arc.next_out, network.first_out[arc.tail] = network.first_out[arc.tail], index


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _balance_cut(network: Network, lead: cython.longlong) -> cython.int:
    """List the black nodes of a chain of minimum cuts, and return how many of them make the best balanced one.

    A set of nodes that holds the source and all excess, but no way to the sink, is a minimum cut as soon as no
    residual arc leaves it (Picard and Queyranne). It grows here from the black edge of the band to the white one.
    """
    band = network.band
    found: cython.int = 0
    for vertex in range(band.size):
        lead -= band.weights[vertex]
        found = _visit(network, 2 * vertex, (band.touches[vertex] & 1) | (network.excess[2 * vertex] > 0), 0, found)
        found = _visit(network, 2 * vertex + 1, network.excess[2 * vertex + 1] > 0, 0, found)
    chosen = found = _close(network, 0, found, cython.address(lead))
    least: cython.longlong = abs(lead)
    for index in range(band.size):
        if lead >= 0:
            break
        vertex = band.black_end - 1 - index if index < band.black_end else index
        found = _close(network, found, _visit(network, 2 * vertex + 1, True, 0, found), cython.address(lead))
        if abs(lead) < least:
            chosen, least = found, abs(lead)
    return chosen


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _close(network: Network, index: cython.int, found: cython.int, lead: Longs) -> cython.int:
    """List all that the listed nodes from `index` on reach. Each node that turns black adds its weight to the lead."""
    band = network.band
    while index < found:
        node = network.search[index]
        index += 1
        vertex = node >> 1
        lead[0] += band.weights[vertex]
        if node & 1:
            found = _visit(network, node - 1, network.through[vertex] > 0, 0, found)
            for edge in range(band.starts[vertex], band.starts[vertex + 1]):
                found = _visit(network, 2 * band.neighbors[edge], True, 0, found)
        else:
            found = _visit(network, node + 1, _room(network, vertex) > 0, 0, found)
            into = network.first_in[vertex]
            while into != NO_ARC:
                found, into = (
                    _visit(network, 2 * network.arcs[into].tail + 1, True, 0, found),
                    network.arcs[into].next_in,
                )
    return found
