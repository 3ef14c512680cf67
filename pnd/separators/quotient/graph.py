"""Building a quotient graph, variable by variable, with indistinguishable variables merged as they arrive."""

import cython
from cython.cimports.pnd.graph.containers.types import Edge, Seed, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.quotient.graph import (
    Builder,
    BuilderData,
    QuotientGraph,
    QuotientGraphData,
    next_row,
)

MIXER = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)


def new_level(
    work: Workspace, finer: QuotientGraph, finer_elements: cython.int, finer_variables: cython.int
) -> QuotientGraph:
    """An empty level, with room for the maps from the finer one."""
    level = cython.cast(QuotientGraph, work.take(cython.sizeof(QuotientGraphData)))
    level.elements = level.variables = 0
    level.finer = finer
    level.element_of = work.ints(finer_elements)
    level.variable_of = work.ints(finer_variables)
    return level


def begin_variables(work: Workspace, level: QuotientGraph, variables: cython.int, entries: Edge) -> Builder:
    """Room for that many variables and adjacency entries, and one spare entry. The elements must be counted."""
    level.variable_weights = work.ints(variables)
    level.variable_offsets = work.longs(variables + 1)
    level.variable_offsets[0] = 0
    level.adjacent_elements = work.ints(entries + 1)
    top = work.top
    builder = cython.cast(Builder, work.take(cython.sizeof(BuilderData)))
    builder.level = level
    builder.top = top
    slots: cython.longlong = 1
    while slots < variables:
        slots *= 2
    builder.mask = slots - 1
    builder.table = work.filled(slots, -1)
    builder.stamp = work.filled(level.elements, -1)
    builder.chain = work.ints(variables)
    builder.hashes = work.ints(variables)
    return builder


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _same_elements(builder: Builder, variable: cython.int, candidate: cython.int, degree: cython.int) -> cython.bint:
    level = builder.level
    if level.variable_offsets[variable + 1] - level.variable_offsets[variable] != degree:
        return False
    for entry in range(level.variable_offsets[variable], level.variable_offsets[variable + 1]):
        if builder.stamp[level.adjacent_elements[entry]] != candidate:
            return False
    return True


def merge_indistinguishable(builder: Builder, candidate: cython.int, degree: cython.int, weight: Weight) -> cython.int:
    """The variable that the candidate joins or becomes. Its elements are in `next_row`, stamped with `candidate`."""
    level = builder.level
    row = next_row(level)
    total: Seed = 0
    squares: Seed = 0
    for index in range(degree):
        element = cython.cast(Seed, row[index])
        total += element
        squares += element * element
    bits = (squares + (total << 24)) * MIXER
    digest = cython.cast(cython.int, bits >> 33)
    # Variables that are close in the graph get close slots, which keeps a huge table's active part in cache.
    slot = (8 * total + (bits >> 52)) & builder.mask
    variable = builder.table[slot]
    while variable >= 0:
        if builder.hashes[variable] == digest and _same_elements(builder, variable, candidate, degree):
            level.variable_weights[variable] += weight
            return variable
        variable = builder.chain[variable]
    variable = level.variables
    level.variables += 1
    level.variable_weights[variable] = weight
    level.variable_offsets[variable + 1] = level.variable_offsets[variable] + degree
    builder.hashes[variable] = digest
    builder.chain[variable] = builder.table[slot]
    builder.table[slot] = variable
    return variable


def finish_level(work: Workspace, builder: Builder) -> cython.int:
    """Release the builder and all taken after it, and list each element's variables."""
    level = builder.level
    work.release(builder.top)
    entries = level.variable_offsets[level.variables]
    elements = level.adjacent_elements
    variables = level.adjacent_variables = work.ints(entries)
    boundary = level.boundary = work.filled(level.elements, 0)
    offsets = level.element_offsets = work.longs(level.elements + 1)
    for entry in range(entries):
        boundary[elements[entry]] += 1
    offsets[0] = 0
    start: Edge = 0
    cursor = offsets + 1
    for element in range(level.elements):
        cursor[element] = start
        start += boundary[element]
        boundary[element] = 0
    for variable in range(level.variables):
        if variable & 0xFFFF == 0:
            work.poll()
        weight = level.variable_weights[variable]
        for entry in range(level.variable_offsets[variable], level.variable_offsets[variable + 1]):
            element = elements[entry]
            variables[cursor[element]] = variable
            cursor[element] += 1
            boundary[element] += weight
    return 0
