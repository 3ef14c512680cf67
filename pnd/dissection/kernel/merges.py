"""The order of a multisector as a binary tree that merges the domains two by two.

A vertex is eliminated by the lowest merge that has all its domains below it. A merge's front is taken to be the whole
boundary of its two children, so the tree's cost is an upper bound on the order's, and mostly a close one.
"""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.pnd.dissection.kernel.merges import (
    NONE,
    Merge,
    MergeTree,
    MergeTreeData,
    Multisector,
    Segment,
    SharedSegment,
    Surroundings,
    unite_borders,
)
from cython.cimports.pnd.graph.containers.buckets import lowest_bit
from cython.cimports.pnd.graph.containers.random import scramble
from cython.cimports.pnd.graph.containers.types import Ints, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.tree.elimination import find_top

# The bits of all the merges' borders. A multisector that needs more is left alone.
MOST_BITS = cython.declare(cython.longlong, 1 << 27)
MOST_SEARCHED = cython.declare(cython.int, 16)


def merge_tree_of(work: Workspace, multisector: cython.pointer[Multisector], most_domains: cython.int) -> MergeTree:
    """The tree that the present order follows. Its root is 0 if there is nothing to merge, or too much."""
    tree = cython.cast(MergeTree, work.flags(cython.sizeof(MergeTreeData)))
    _find_segments(work, multisector, tree)
    tree.words = tree.segment_count // 64 + 1
    if (
        not 3 <= tree.domains <= most_domains
        or 128 * cython.cast(cython.longlong, tree.words) * tree.domains > MOST_BITS
    ):
        return tree
    _add_domains(work, multisector, tree)
    _add_merges(work, tree)
    _list_shares(work, tree)
    return tree


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _find_segments(work: Workspace, multisector: cython.pointer[Multisector], tree: MergeTree) -> cython.int:
    """Segments are numbered in the order of their first vertices."""
    graph, size = multisector.graph, multisector.size
    variables: Vertex = size + graph.halo
    room: cython.longlong = graph.offsets[graph.size + graph.halo] - graph.offsets[graph.size] + variables
    for variable in range(size):
        room += graph.offsets[multisector.vertices[variable] + 1] - graph.offsets[multisector.vertices[variable]]
    pool, mark = work.ints(room), work.filled(multisector.domains + variables, NONE)
    tree.segments = cython.cast(cython.pointer[Segment], work.take(variables * cython.sizeof(Segment)))
    tree.segment_of, tree.domain_of = work.ints(variables), work.filled(multisector.domains, NONE)
    slots: cython.longlong = 16
    while slots < 2 * cython.cast(cython.longlong, variables):
        slots *= 2
    table, around = work.filled(slots, NONE), _new_surroundings(work, variables, multisector.domains)
    for variable in range(variables):
        if variable & 0xFFF == 0:
            work.poll()
        segment = tree.segments + tree.segment_count
        segment.domains, segment.is_halo = pool, variable >= size
        vertex = graph.size + variable - size if segment.is_halo else multisector.vertices[variable]
        _look_around(multisector, vertex, cython.address(around))
        _list_domains(multisector, tree, segment, around, variable, mark)
        segment.key, segment.weight = segment.is_halo, 0
        for index in range(segment.count):
            segment.key += scramble(segment.domains[index] + 1)
        slot: cython.longlong = segment.key & (slots - 1)
        while table[slot] != NONE and tree.segments[table[slot]].key != segment.key:
            slot = (slot + 1) & (slots - 1)
        if table[slot] == NONE:
            table[slot] = tree.segment_count
            tree.segment_count += 1
            pool += segment.count
        tree.segment_of[variable] = around.names[variable] = table[slot]
        tree.segments[table[slot]].weight += graph.weights[vertex]
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=True)
def _new_surroundings(work: Workspace, variables: Vertex, domains: Vertex) -> Surroundings:
    names = work.filled(variables + domains, NONE)
    for node in range(variables, variables + domains):
        names[node] = node
    return Surroundings(names, work.filled(variables + domains + 1, NONE) + 1, work.ints(variables + domains + 1), 0)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _look_around(
    multisector: cython.pointer[Multisector], vertex: Vertex, around: cython.pointer[Surroundings]
) -> cython.void:
    """A row has many entries but few names, so this one pass over it has no branch."""
    graph, node_of, names, latest, found = (
        multisector.graph,
        multisector.node_of,
        around.names,
        around.latest,
        around.found,
    )
    count: cython.int = 0
    (latest + NONE)[0] = vertex
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        name = found[count] = names[node_of[graph.neighbors[edge]]]
        count += latest[name] != vertex
        latest[name] = vertex
    around.count = count


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _list_domains(
    multisector: cython.pointer[Multisector],
    tree: MergeTree,
    segment: cython.pointer[Segment],
    around: Surroundings,
    variable: Vertex,
    mark: Ints,
) -> cython.void:
    """If an earlier neighbour has no domain in common with the vertex, one of its domains stands for their edge.

    A minor domain joins another one of the first vertex that it borders on. A vertex with none gets an empty one.
    """
    first: Vertex = multisector.size + multisector.graph.halo
    meets_minor: cython.bint = False
    segment.count = 0
    for index in range(around.count):
        domain: Vertex = around.found[index] - first
        if domain < 0:
            continue
        if tree.domain_of[domain] == NONE and not (multisector.is_minor[domain] or segment.is_halo):
            tree.domain_of[domain] = tree.domains
            tree.domains += 1
        if tree.domain_of[domain] == NONE:
            meets_minor = True
        elif mark[tree.domain_of[domain]] != variable:
            _add(segment, tree.domain_of[domain], mark, variable)
    for index in range(around.count):
        if around.found[index] < first:
            earlier = tree.segments + around.found[index]
            if not _has_marked(earlier, mark, variable):
                _add(segment, earlier.domains[0], mark, variable)
    if segment.count == 0 and not segment.is_halo:
        _add(segment, tree.domains, mark, variable)
        tree.domains += 1
    if meets_minor and not segment.is_halo:
        for index in range(around.count):
            domain = around.found[index] - first
            if domain >= 0 and tree.domain_of[domain] == NONE:
                tree.domain_of[domain] = segment.domains[0]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add(segment: cython.pointer[Segment], domain: cython.int, mark: Ints, variable: Vertex) -> cython.void:
    mark[domain], segment.domains[segment.count] = variable, domain
    segment.count += 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _has_marked(segment: cython.pointer[Segment], mark: Ints, variable: Vertex) -> cython.bint:
    """A hub's list is not searched to its end, which would take quadratic time."""
    for index in range(min(segment.count, MOST_SEARCHED)):
        if mark[segment.domains[index]] == variable:
            return True
    return False


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _add_domains(work: Workspace, multisector: cython.pointer[Multisector], tree: MergeTree) -> cython.int:
    """A segment with one domain counts as part of it."""
    count: cython.longlong = 2 * tree.domains - 1
    tree.merges = cython.cast(cython.pointer[Merge], work.flags(count * cython.sizeof(Merge)))
    bits = cython.cast(cython.p_ulonglong, work.longs(count * tree.words))
    memset(bits, 0, 8 * tree.domains * tree.words)
    for index in range(count):
        merge = tree.merges + index
        merge.borders, merge.shares = bits + index * tree.words, NONE
        merge.children[0] = merge.children[1] = NONE
    for domain in range(multisector.domains):
        if tree.domain_of[domain] != NONE:
            merge = tree.merges + tree.domain_of[domain]
            merge.pivots = max(merge.pivots, multisector.heights[domain])
    for number in range(tree.segment_count):
        segment = tree.segments + number
        for index in range(segment.count):
            merge = tree.merges + segment.domains[index]
            merge.borders[number >> 6] |= cython.cast(cython.ulonglong, 1) << (number & 63)
            if segment.count > 1 or segment.is_halo:
                merge.boundary += segment.weight
            else:
                merge.pivots += segment.weight
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _add_merges(work: Workspace, tree: MergeTree) -> cython.int:
    """Each segment in turn merges its domains' subtrees. What is still apart in the end merges without pivots."""
    link = work.ints(2 * tree.domains)
    for index in range(2 * tree.domains):
        link[index] = index
    tree.root = tree.domains - 1
    for number in range(tree.segment_count):
        segment = tree.segments + number
        for index in range(1, segment.count):
            _join(tree, link, segment.domains[0], segment.domains[index])
    for index in range(1, tree.domains):
        _join(tree, link, 0, index)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _join(tree: MergeTree, link: Ints, first: cython.int, second: cython.int) -> cython.void:
    first, second = find_top(link, first), find_top(link, second)
    if first != second:
        tree.root += 1
        link[first] = link[second] = tree.root
        merge = tree.merges + tree.root
        merge.children[0], merge.children[1] = first, second
        unite_borders(tree, merge)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _list_shares(work: Workspace, tree: MergeTree) -> cython.int:
    """Also finds the pivots and the boundaries. So far, every merge comes after its children."""
    left = work.ints(tree.segment_count)
    for number in range(tree.segment_count):
        left[number] = tree.segments[number].count - 1 + tree.segments[number].is_halo
        tree.share_count += left[number]
    tree.shares = cython.cast(cython.pointer[SharedSegment], work.take(tree.share_count * cython.sizeof(SharedSegment)))
    count: cython.int = 0
    for index in range(tree.domains, tree.root + 1):
        merge = tree.merges + index
        first, second = tree.merges + merge.children[0], tree.merges + merge.children[1]
        merge.boundary = first.boundary
        for word in range(tree.words):
            common = first.borders[word] & second.borders[word]
            while common:
                number = 64 * word + lowest_bit(common)
                common &= common - 1
                left[number] -= 1
                weight: Weight = tree.segments[number].weight
                tree.shares[count] = SharedSegment(number, weight, weight if left[number] == 0 else 0, merge.shares)
                merge.pivots += tree.shares[count].pivots
                merge.boundary -= weight
                merge.shares = count
                count += 1
        merge.boundary += second.boundary - merge.pivots
    return 0


def fill_stages(work: Workspace, tree: MergeTree, size: Vertex, stages: Ints) -> cython.int:
    """Number the merges that have pivots in a post-order, and give each vertex of the multisector that of its own."""
    top = work.top
    stage_of, waiting = work.filled(tree.segment_count, NONE), work.ints(tree.root + 1)
    waiting[0] = tree.root
    count: cython.int = 1
    above: cython.int = 0
    while count > 0:
        count -= 1
        merge = tree.merges + waiting[count]
        if merge.children[0] == NONE:
            continue
        index = merge.shares
        while index != NONE:
            if tree.shares[index].pivots:
                stage_of[tree.shares[index].segment] = above
            index = tree.shares[index].next
        above += merge.pivots > 0
        waiting[count], waiting[count + 1] = merge.children[0], merge.children[1]
        count += 2
    for variable in range(size):
        # A domain's own segments go before all merges.
        stage = stage_of[tree.segment_of[variable]]
        stages[variable] = 0 if stage == NONE else above - stage
    work.release(top)
    return 0
