"""Level structures: breadth-first search from one root or several (Kumfert, section 3.1.1)."""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.envelope.levels import Levels, LevelsData
from cython.cimports.pnd.graph.containers.prefetch import prefetch_ahead
from cython.cimports.pnd.graph.containers.types import Bytes, Edge, GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.workspace import Workspace

DEGREE_CAP = cython.declare(cython.int, 255)
LONG_ROW = cython.declare(cython.int, 24)
SHORT_SORT = cython.declare(cython.int, 48)


def new_levels(work: Workspace, graph: GraphView, is_open: cython.bint) -> Levels:
    """A search with every vertex open, or none. The caller sets its queue."""
    levels = cython.cast(Levels, work.take(cython.sizeof(LevelsData)))
    levels.graph = graph
    levels.is_open = cython.cast(Bytes, memset(work.take(graph.size), is_open, graph.size))
    levels.starts = work.ints(cython.cast(Edge, graph.size) + 1)
    levels.degree = cython.cast(Bytes, work.take(graph.size))
    degree, offsets = levels.degree, graph.offsets
    for vertex in range(graph.size):
        degree[vertex] = min(offsets[vertex + 1] - offsets[vertex], DEGREE_CAP)
    return levels


def sweep(work: Workspace, levels: Levels, roots: Vertex, widest: cython.int, by_degree: cython.bint) -> cython.int:
    """Search from the first `roots` vertices of the queue. Give up, and return 0, at a level heavier than `widest`.

    With `by_degree`, each vertex's children are in order of degree, which is Cuthill and McKee's order.
    """
    for index in range(roots):
        levels.is_open[levels.queue[index]] = 0
    levels.count, levels.height, levels.width = roots, 0, 0
    levels.starts[0] = 0
    while levels.starts[levels.height] < levels.count:
        first, end = levels.starts[levels.height], levels.count
        levels.width = max(levels.width, _weight_of(levels, first, end))
        if levels.width > widest:
            return 0
        levels.height += 1
        levels.starts[levels.height] = end
        _add_level(work, levels, first, end, by_degree)
    return 1


def sweep_from(work: Workspace, levels: Levels, root: Vertex, widest: cython.int, by_degree: cython.bint) -> cython.int:
    levels.queue[0] = root
    return sweep(work, levels, 1, widest, by_degree)


def reopen(levels: Levels) -> cython.void:
    """Open the vertices that the last sweep reached."""
    is_open, queue = levels.is_open, levels.queue
    if levels.count == levels.graph.size:
        memset(is_open, 1, levels.count)
    else:
        for index in range(levels.count):
            is_open[queue[index]] = 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _weight_of(levels: Levels, first: Vertex, end: Vertex) -> cython.int:
    if levels.graph.total == levels.graph.size:
        return end - first
    weight: cython.int = 0
    for index in range(first, end):
        weight += levels.graph.weights[levels.queue[index]]
    return weight


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _add_level(work: Workspace, levels: Levels, first: Edge, end: Edge, by_degree: cython.bint) -> cython.int:
    graph, is_open, queue, degree = levels.graph, levels.is_open, levels.queue, levels.degree
    offsets, neighbors = graph.offsets, graph.neighbors
    tail: Edge = end
    for head in range(first, end):
        if head & 1023 == 0:
            work.poll()
        prefetch_ahead(graph, queue, head, tail)
        start = offsets[queue[head]]
        children: Edge = tail
        tail = _add_children(is_open, neighbors + start, offsets[queue[head] + 1] - start, queue, tail)
        if by_degree and tail - children > 1:
            sort_by_degree(work, degree, queue + children, tail - children)
    levels.count = tail
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add_children(is_open: Bytes, row: Ints, length: Edge, queue: Ints, tail: Edge) -> Edge:
    """A branch for each neighbour would be mispredicted. Most of a long row is closed, and is skipped in fours."""
    index: Edge = 0
    if length >= LONG_ROW:
        while index + 4 <= length:
            if is_open[row[index]] | is_open[row[index + 1]] | is_open[row[index + 2]] | is_open[row[index + 3]]:
                for inner in range(index, index + 4):
                    tail = _add_if_open(is_open, row[inner], queue, tail)
            index += 4
    for inner in range(index, length):
        tail = _add_if_open(is_open, row[inner], queue, tail)
    return tail


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add_if_open(is_open: Bytes, vertex: Vertex, queue: Ints, tail: Edge) -> Edge:
    queue[tail] = vertex
    tail += is_open[vertex]
    is_open[vertex] = 0
    return tail


def sort_by_degree(work: Workspace, degree: Bytes, vertices: Ints, count: Vertex) -> cython.int:
    """A stable sort, in linear time."""
    if count > SHORT_SORT:
        return _counting_sort(work, degree, vertices, count)
    for index in range(1, count):
        vertex = vertices[index]
        hole: Vertex = index
        while hole > 0 and degree[vertices[hole - 1]] > degree[vertex]:
            vertices[hole] = vertices[hole - 1]
            hole -= 1
        vertices[hole] = vertex
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _counting_sort(work: Workspace, degree: Bytes, vertices: Ints, count: Vertex) -> cython.int:
    top = work.top
    place = work.filled(DEGREE_CAP + 2, 0)
    given = cython.cast(Ints, memcpy(work.ints(count), vertices, count * cython.sizeof(Vertex)))
    for index in range(count):
        place[degree[given[index]] + 1] += 1
    for value in range(DEGREE_CAP):
        place[value + 1] += place[value]
    for index in range(count):
        vertices[place[degree[given[index]]]] = given[index]
        place[degree[given[index]]] += 1
    work.release(top)
    return 0
