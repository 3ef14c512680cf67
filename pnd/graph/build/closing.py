"""A graph of their own for rows that were taken out of a larger one."""

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.pnd.graph.build.closing import RECENT, Closing
from cython.cimports.pnd.graph.build.rows import close_rows
from cython.cimports.pnd.graph.containers.grouping import close_numbering, mark, new_numbering, number_of
from cython.cimports.pnd.graph.containers.passes import add_up, close_gaps
from cython.cimports.pnd.graph.containers.types import Edge, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.scheduler.crew import Slice, slices_for, sweep
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows
from pnd.graph.containers.csr import Graph

Indices = NDArray[np.int32]


def closed_graph(vertices: Indices, rows: Rows, weights: Indices) -> tuple[Graph, Indices]:
    """The graph of some rows, in which each negative entry is a further vertex; and those entries' complements.

    `vertices` names the rows, in rising order. The further vertices weigh 1, and come last, sorted by name.
    """
    work: Workspace = Workspace()
    own, vertex = cython.declare(Closing), int_data(vertices)
    own.copying.offsets, own.copying.entries = long_data(rows.offsets), int_data(rows.entries)
    own.size, slices = len(vertices), slices_for(len(rows.entries))
    own.inner = new_numbering(work, vertex[0], vertex[own.size - 1])
    neighbors = np.empty(2 * len(rows.entries), np.int32)
    own.copying.copied, own.copying.stretches.count, own.of_links.count = int_data(neighbors), slices, slices
    with cython.nogil:
        for row in range(own.size):
            mark(own.inner, vertex[row])
        close_numbering(own.inner)
        sweep(_list_outer, cython.address(own), own.size, slices)
        found = close_gaps(cython.address(own.copying.stretches), own.copying.copied)
    outer = np.unique(neighbors[:found])
    offsets = np.empty(own.size + len(outer) + 1, np.int64)
    own.outer, own.outer_count, own.latest = int_data(outer), len(outer), work.filled(slices * len(outer), -1)
    own.links, own.copying.ends = work.ints(add_up(own.of_links.starts, slices)), long_data(offsets) + 1
    with cython.nogil:
        sweep(_renumber, cython.address(own), own.size, slices)
        close_rows(cython.address(own.copying), own.size)
        filled = _add_outer_rows(cython.address(own), close_gaps(cython.address(own.of_links), own.links) // 2)
    neighbors.resize(filled, refcheck=False)
    return Graph(offsets, neighbors, np.concatenate([weights, np.ones_like(outer)])), outer


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _list_outer(arguments: cython.p_void, part: Slice) -> cython.void:
    """Their names wait where the rows will be."""
    own, recent = cython.cast(cython.pointer[Closing], arguments), cython.declare(cython.int[RECENT])
    entries, names, stretches = own.copying.entries, own.copying.copied, cython.address(own.copying.stretches)
    found: Edge = own.copying.offsets[part.start]
    links: Edge = 0
    memset(recent, 0, cython.sizeof(recent))
    for edge in range(found, own.copying.offsets[part.stop]):
        if (entry := entries[edge]) < 0:
            names[found] = ~entry
            found, links = found + (recent[entry & (RECENT - 1)] != entry), links + 1
            recent[entry & (RECENT - 1)] = entry
    stretches.starts[part.index], stretches.ends[part.index] = own.copying.offsets[part.start], found
    own.of_links.starts[part.index] = 2 * links


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _renumber(arguments: cython.p_void, part: Slice) -> cython.void:
    own = cython.cast(cython.pointer[Closing], arguments)
    offsets, entries, copied, inner = own.copying.offsets, own.copying.entries, own.copying.copied, own.inner
    latest, link = (
        own.latest + cython.cast(Edge, own.outer_count) * part.index,
        own.links + own.of_links.starts[part.index],
    )
    filled: Edge = offsets[part.start]
    for row in range(part.start, part.stop):
        for edge in range(offsets[row], offsets[row + 1]):
            if entries[edge] >= 0:
                copied[filled] = number_of(inner, entries[edge])
                filled += 1
                continue
            place = _place_of(~entries[edge], own.outer, own.outer_count)
            if latest[place] != row:
                copied[filled], latest[place], link[0], link[1] = own.size + place, row, row, place
                filled, link = filled + 1, link + 2
        own.copying.ends[row] = filled
    own.copying.stretches.ends[part.index], own.of_links.ends[part.index] = filled, link - own.links


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _place_of(name: Vertex, names: Ints, count: Vertex) -> Vertex:
    place: Vertex = 0
    while count > 1:
        place += (count >> 1) * (names[place + (count >> 1)] <= name)
        count -= count >> 1
    return place


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_outer_rows(own: cython.pointer[Closing], links: Edge) -> Edge:
    """Returns the number of all entries."""
    ends = own.copying.ends + own.size
    memset(ends, 0, own.outer_count * cython.sizeof(Edge))
    for link in range(links):
        ends[own.links[2 * link + 1]] += 1
    # Until its row is full, a vertex's end is where its next entry goes.
    start: Edge = own.copying.ends[own.size - 1]
    for place in range(own.outer_count):
        ends[place], start = start, start + ends[place]
    for link in range(links):
        own.copying.copied[ends[own.links[2 * link + 1]]] = own.links[2 * link]
        ends[own.links[2 * link + 1]] += 1
    return start
