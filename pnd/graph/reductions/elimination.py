"""An explicit elimination graph, for every rule that eliminates vertices. Halo vertices count as mutually adjacent.

Nothing here costs a hub's degree for each of its neighbours: long rows are cleaned lazily, and an edge between two
of them is looked up in a hash table.
"""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.graph.containers.random import scramble
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Ints, Longs, Vertex
from cython.cimports.pnd.graph.containers.view import new_graph
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.elimination import GONE, SHORT_ROW, Elimination, EliminationData, Row
from cython.cimports.pnd.graph.reductions.record import NONE, Record


def start_elimination(work: Workspace, graph: GraphView, record: Record, effort: cython.int) -> Elimination:
    """A copy to eliminate from, with a testing budget of `effort` passes. It grows on the stack: release nothing."""
    count = graph.size + graph.halo
    state = cython.cast(Elimination, work.take(cython.sizeof(EliminationData)))
    memset(state, 0, cython.sizeof(EliminationData))
    state.graph = graph
    state.record = record
    state.budget = effort * (graph.offsets[count] + 4096)
    record.pivots = work.ints(graph.size)
    entries = work.ints(graph.offsets[count])
    memcpy(entries, graph.neighbors, graph.offsets[count] * cython.sizeof(Vertex))
    state.rows = cython.cast(cython.pointer(Row), work.take(count * cython.sizeof(Row)))
    for vertex in range(count):
        row = state.rows + vertex
        row.entries = entries + graph.offsets[vertex]
        row.length = row.room = row.degree = graph.offsets[vertex + 1] - graph.offsets[vertex]
        row.clique = row.mark = NONE
        row.touched = True  # for good in the halo, which keeps it off the list
        row.indexed = False
    state.touched = work.ints(graph.size)
    state.touched_count = graph.size
    for vertex in range(graph.size):
        state.touched[vertex] = vertex
    return state


def tidy_row(state: Elimination, vertex: Vertex) -> cython.pointer[Row]:
    """The vertex's row, holding exactly its present neighbours."""
    row = state.rows + vertex
    if row.length > row.degree:
        count: Vertex = 0
        for index in range(row.length):
            neighbor = row.entries[index]
            row.entries[count] = neighbor
            count += state.rows[neighbor].degree != GONE
        row.length = count
    return row


def adjacent(work: Workspace, state: Elimination, one: Vertex, other: Vertex) -> cython.int:
    """Whether an edge joins two different remaining vertices, in amortised constant time."""
    if one >= state.graph.size and other >= state.graph.size:
        return True
    if state.rows[other].length < state.rows[one].length:
        one, other = other, one
    row = state.rows + one
    if row.clique != NONE and row.clique == state.rows[other].clique:
        return True
    if row.length <= SHORT_ROW:
        for index in range(row.length):
            if row.entries[index] == other:
                return True
        return False
    if not row.indexed:
        row.indexed = True
        for index in range(row.length):
            _index_edge(work, state, one, row.entries[index])
    return state.table[_slot(state, _edge_key(one, other))] != 0


def eliminate(work: Workspace, state: Elimination, pivot: Vertex, simplicial: cython.bint) -> cython.int:
    """Remove the pivot and touch its neighbours. Unless it is known to be `simplicial`, join them into a clique."""
    work.poll()
    row = tidy_row(state, pivot)
    row.degree = GONE
    row.mark = NONE
    state.record.pivots[state.record.pivot_count] = pivot
    state.record.pivot_count += 1
    for index in range(row.length):
        _lose_neighbor(state, row.entries[index], pivot)
    if not simplicial:
        for index in range(row.length):
            for earlier in range(index):
                if not adjacent(work, state, row.entries[index], row.entries[earlier]):
                    _gain_neighbor(work, state, row.entries[index], row.entries[earlier])
                    _gain_neighbor(work, state, row.entries[earlier], row.entries[index])
                    if state.watch_fill and state.budget > 0:
                        _touch_common_neighbors(work, state, row.entries[index], row.entries[earlier])
    for index in range(row.length):
        state.rows[row.entries[index]].clique = pivot
    return 0


def take_touched(state: Elimination, vertices: Ints) -> Vertex:
    """Move the touched vertices that remain to `vertices`, untouched again, and count them."""
    count: Vertex = 0
    for index in range(state.touched_count):
        vertex = state.touched[index]
        state.rows[vertex].touched = False
        vertices[count] = vertex
        count += state.rows[vertex].degree != GONE
    state.touched_count = 0
    return count


def remaining_graph(work: Workspace, state: Elimination) -> GraphView:
    """Complete the record and build its remainder, which is the original graph if nothing was eliminated."""
    graph, record = state.graph, state.record
    if record.pivot_count == 0:
        return graph
    record.kept = graph.size - record.pivot_count
    record.first = work.ints(record.kept + graph.halo)
    label = work.ints(graph.size + graph.halo)
    count: Vertex = 0
    entries: Edge = 0
    for vertex in range(graph.size + graph.halo):
        if state.rows[vertex].degree != GONE:
            label[vertex] = count
            record.first[count] = vertex
            count += 1
            entries += state.rows[vertex].degree
    remainder = new_graph(work, record.kept, graph.halo, entries)
    for vertex in range(count):
        if vertex & 1023 == 0:
            work.poll()
        row = tidy_row(state, record.first[vertex])
        target = remainder.neighbors + remainder.offsets[vertex]
        for index in range(row.length):
            target[index] = label[row.entries[index]]
        remainder.offsets[vertex + 1] = remainder.offsets[vertex] + row.length
        remainder.weights[vertex] = graph.weights[record.first[vertex]]
        remainder.total += remainder.weights[vertex] if vertex < record.kept else 0
    return remainder


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _lose_neighbor(state: Elimination, vertex: Vertex, pivot: Vertex) -> cython.void:
    row = state.rows + vertex
    row.degree -= 1
    if row.length <= SHORT_ROW:
        index: Vertex = 0
        while row.entries[index] != pivot:
            index += 1
        row.length -= 1
        row.entries[index] = row.entries[row.length]
    _touch(state, vertex)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _touch(state: Elimination, vertex: Vertex) -> cython.void:
    if not state.rows[vertex].touched:
        state.rows[vertex].touched = True
        state.touched[state.touched_count] = vertex
        state.touched_count += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _touch_common_neighbors(work: Workspace, state: Elimination, one: Vertex, other: Vertex) -> cython.int:
    if state.rows[other].length < state.rows[one].length:
        one, other = other, one
    row = tidy_row(state, one)
    state.budget -= row.length
    for index in range(row.length):
        neighbor = row.entries[index]
        if neighbor != other and not state.rows[neighbor].touched and adjacent(work, state, neighbor, other):
            _touch(state, neighbor)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _gain_neighbor(work: Workspace, state: Elimination, vertex: Vertex, neighbor: Vertex) -> cython.int:
    row = state.rows + vertex
    if row.length == row.room:
        tidy_row(state, vertex)
        # Leave room in proportion, so that a full row is not tidied again at once.
        if row.room - row.length <= row.length // 4:
            row.room = row.length + row.length // 2 + 4
            moved = work.ints(row.room)
            memcpy(moved, row.entries, row.length * cython.sizeof(Vertex))
            row.entries = moved
    row.entries[row.length] = neighbor
    row.length += 1
    row.degree += 1
    if row.indexed:
        _index_edge(work, state, vertex, neighbor)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _edge_key(vertex: Edge, neighbor: Edge) -> Edge:
    """Never 0, as there are no loops."""
    return vertex << 32 | neighbor


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _slot(state: Elimination, key: Edge) -> Edge:
    """Where the key is, or else the free slot where it belongs."""
    slot: Edge = scramble(key) & (state.table_size - 1)
    while state.table[slot] != 0 and state.table[slot] != key:
        slot = (slot + 1) & (state.table_size - 1)
    return slot


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _index_edge(work: Workspace, state: Elimination, vertex: Vertex, neighbor: Vertex) -> cython.int:
    if 2 * state.table_count >= state.table_size:
        work.poll()
        old, old_size = state.table, state.table_size
        state.table_size = max(256, 2 * old_size)
        state.table = cython.cast(Longs, work.flags(state.table_size * cython.sizeof(Edge)))
        for slot in range(old_size):
            if old[slot] != 0:
                state.table[_slot(state, old[slot])] = old[slot]
    key = _edge_key(vertex, neighbor)
    state.table[_slot(state, key)] = key
    state.table_count += 1
    return 0
