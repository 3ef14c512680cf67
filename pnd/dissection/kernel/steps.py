"""Small operations on the steps of an order."""

import cython
from cython.cimports.pnd.graph.containers.types import Bytes, Csr, GraphView, Ints, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.halo import list_halo
from cython.cimports.pnd.leaf.engine import Step, Steps
from cython.cimports.pnd.separators.partition import SEPARATOR
from cython.cimports.pnd.tree.counts import column_counts
from cython.cimports.pnd.tree.elimination import NO_PARENT, Tree, build_tree, new_tree


def relabel(steps: Steps, count: Vertex, labels: Ints) -> cython.void:
    for position in range(count):
        steps[position].vertex = labels[steps[position].vertex]


def append_separator(graph: GraphView, side: Bytes, depth: cython.int, steps: Steps) -> Vertex:
    """Fill the last steps with the separator's vertices, and return how many there are."""
    count: Vertex = 0
    for vertex in range(graph.size):
        if side[vertex] == SEPARATOR:
            count += 1
            steps[graph.size - count] = Step(vertex=vertex, weight=graph.weights[vertex], front=0, rise=0, depth=depth)
    return count


def chain_separator(work: Workspace, graph: GraphView, side: Bytes, steps: Steps, count: Vertex) -> cython.int:
    """Complete the last `count` steps in the usual case, and return whether this is it.

    Usually each side is one domain and every separator vertex touches both. The separator is then one chain, whose
    fronts hold the rest of it, the halo of both sides, and the halo of the chain so far.
    """
    first: Vertex = graph.size - count
    roots = work.ints(3)
    if _find_roots(steps, first, roots) != 2 or side[steps[roots[0]].vertex] == side[steps[roots[1]].vertex]:
        return False
    place = work.ints(graph.size)
    front: Weight = 0
    for index in range(count):
        place[steps[first + index].vertex] = index
        front += steps[first + index].weight
        if not _touches_both_sides(graph, side, steps[first + index].vertex):
            return False
    joining = work.filled(count, 0)
    for vertex in range(graph.size, graph.size + graph.halo):
        joining[_first_contact(graph, side, place, vertex, count)] += graph.weights[vertex]
    for index in range(count):
        step = steps + first + index
        front += joining[index]
        step.front, step.rise = front, index + 1 < count
        front -= step.weight
    for index in range(2):
        steps[roots[index]].rise = first - roots[index]
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _find_roots(steps: Steps, count: Vertex, roots: Ints) -> cython.int:
    """List up to three roots, and return how many that is."""
    found: cython.int = 0
    for position in range(count):
        if steps[position].rise == 0:
            roots[found] = position
            found += 1
            if found == 3:
                break
    return found


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _touches_both_sides(graph: GraphView, side: Bytes, vertex: Vertex) -> cython.bint:
    touched: cython.int = 0
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        touched |= 1 << side[graph.neighbors[edge]]
    return touched & 3 == 3


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _first_contact(graph: GraphView, side: Bytes, place: Ints, vertex: Vertex, count: Vertex) -> Vertex:
    """The first step of the chain that has this halo vertex in its front."""
    first: Vertex = count - 1
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        if side[graph.neighbors[edge]] != SEPARATOR:
            return 0
        first = min(first, place[graph.neighbors[edge]])
    return first


def recount(work: Workspace, graph: GraphView, steps: Steps) -> cython.int:
    """Post-order steps that have only their vertices and depths, and find their fronts and rises."""
    top = work.top
    whole = cython.declare(Csr, list_halo(work, graph)[0])
    whole.size, whole.halo = graph.size + graph.halo, 0
    for vertex in range(graph.size, whole.size):
        whole.total += whole.weights[vertex]
    tree = new_tree(work, whole.size)
    depth = work.ints(graph.size)
    for node in range(graph.size):
        tree.perm[node], depth[steps[node].vertex] = steps[node].vertex, steps[node].depth
    for node in range(graph.size, whole.size):
        tree.perm[node] = node
    build_tree(work, cython.address(whole), tree)
    counts, place = column_counts(work, cython.address(whole), tree), work.ints(whole.size)
    position: Vertex = graph.size
    for node in range(whole.size - 1, -1, -1):
        if tree.perm[node] < graph.size:
            position -= 1
            place[node], parent = position, tree.parent[node]
            rise: Vertex = place[parent] - position if parent != NO_PARENT and tree.perm[parent] < graph.size else 0
            steps[position] = Step(tree.perm[node], tree.weights[node], counts[node], rise, depth[tree.perm[node]])
    work.release(top)
    return 0


def tree_of_steps(work: Workspace, steps: Steps, tree: Tree) -> Ints:
    """Fill in a post-order of the steps' own tree, and return its column counts."""
    counts = work.ints(tree.size)
    top = work.top
    place = work.ints(tree.size)
    _place_subtrees(steps, tree.size, work.filled(tree.size, 1), place)
    for position in range(tree.size):
        step, node = steps + position, place[position]
        tree.perm[node], tree.iperm[step.vertex] = step.vertex, node
        counts[node], tree.weights[node] = step.front, step.weight
        tree.parent[node] = place[position + step.rise] if step.rise > 0 else NO_PARENT
    work.release(top)
    return counts


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _place_subtrees(steps: Steps, size: Vertex, room: Ints, place: Ints) -> cython.void:
    """`room` is a step's subtree size until it is placed, and then the end of the places left for its children."""
    for position in range(size):
        room[position + steps[position].rise] += room[position] if steps[position].rise > 0 else 0
    left: Vertex = size
    for position in range(size - 1, -1, -1):
        end = room + position + steps[position].rise if steps[position].rise > 0 else cython.address(left)
        place[position] = end[0] - 1
        end[0] -= room[position]
        room[position] = place[position]
