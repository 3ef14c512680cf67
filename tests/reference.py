"""Small graphs for tests, and elimination by its definition, on Python sets."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

import pnd
from pnd.graph.containers.csr import Graph
from pnd.tree.columns import elimination_tree
from pnd.tree.separators import LEAF_SIZE, separator_tree_from


def quick(examples=150):
    """A decorator for a seeded hypothesis test."""
    return settings(
        max_examples=examples, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )


def graph_from_edges(count, edges, weights=None, halo=0):
    """A graph of `count` vertices, of which the last `halo` are the halo. Loops and repeats are dropped."""
    ends = np.asarray(edges if isinstance(edges, np.ndarray) else list(edges), np.int64).reshape(-1, 2)
    rows, columns = np.concatenate([ends, ends[:, ::-1]]).T
    kept = (rows != columns) & (columns < count - halo)
    matrix = sp.csr_array((np.ones(kept.sum(), bool), (rows[kept], columns[kept])), shape=(count, count))
    matrix.sum_duplicates()
    weights = np.ones(count, np.int32) if weights is None else np.array(weights, np.int32)
    return Graph(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), weights, halo)


def grid(*sides):
    """The 5-point or 7-point grid; one side gives a path."""
    index = np.arange(np.prod(sides)).reshape(sides)
    along = [np.moveaxis(index, axis, 0) for axis in range(len(sides))]
    edges = [np.column_stack([lines[:-1].ravel(), lines[1:].ravel()]) for lines in along]
    return graph_from_edges(index.size, np.concatenate(edges))


def star(count):
    """Vertex 0 is the centre."""
    return graph_from_edges(count, np.column_stack([np.zeros(count, int), np.arange(count)]))


def clique(count):
    return graph_from_edges(count, np.column_stack(np.triu_indices(count, 1)))


def random_graph(count, edges, seed=0):
    return graph_from_edges(count, np.random.default_rng(seed).integers(count, size=(edges, 2)))


def matrix_of(graph):
    """The adjacency matrix of a graph without a halo."""
    return sp.csr_array((np.ones(len(graph.neighbors)), graph.neighbors, graph.offsets), shape=(graph.size,) * 2)


def adjacency(graph):
    """A set of neighbours for each vertex, with both directions of the edges to the halo."""
    sets = [set() for _ in graph.weights]
    for vertex in range(len(sets)):
        for neighbor in graph.neighbors[graph.offsets[vertex] : graph.offsets[vertex + 1]].tolist():
            sets[vertex].add(neighbor)
            sets[neighbor].add(vertex)
    return sets


@st.composite
def graphs(draw, min_size=0, max_size=14, max_weight=1, max_halo=0, connected=False):
    """Graphs from edgeless to complete. The sizes and `connected` speak of the interior."""
    size = draw(st.integers(min_size, max_size))
    halo = draw(st.integers(0, max_halo))
    count = size + halo
    degree = draw(st.sampled_from([2.5, 1.5, 4, 0.7, 7, count]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    edges = [pair for pair in combinations(range(count), 2) if rng.random() * count < degree]
    if connected:
        labels = rng.permutation(size)
        edges += [(labels[index], labels[rng.integers(index)]) for index in range(1, size)]
    return graph_from_edges(count, edges, rng.integers(1, max_weight + 1, count), halo)


@st.composite
def ordered_graphs(draw, **options):
    """Pairs of a graph from `graphs` and an order of its interior."""
    graph = draw(graphs(**options))
    return graph, np.random.default_rng(draw(st.integers(0, 2**32))).permutation(graph.size).astype(np.int32)


class Elimination(NamedTuple):
    """Lists are by position in the order. A vertex of weight w is w columns of L, and halo rows count."""

    later: list  # the set of each pivot's neighbours, as vertices, when it is eliminated
    parents: list  # positions; -1 at a root
    counts: list  # the entries of each pivot's first column, with the diagonal
    nnz: int
    ops: int
    height: int
    largest_front: int
    critical_ops: int


def eliminate(graph, perm):
    """Eliminate the interior vertices in the order `perm`, making each one's neighbours a clique."""
    perm = [int(vertex) for vertex in perm]
    assert sorted(perm) == list(range(graph.size)), "not a permutation of the interior"
    position = {vertex: index for index, vertex in enumerate(perm)}
    weights = graph.weights.tolist()
    sets = adjacency(graph)
    later, parents, counts = [], [], []
    nnz = ops = 0
    heights, path_ops = [0] * len(perm), [0] * len(perm)
    for index, pivot in enumerate(perm):
        around = sets[pivot]
        for neighbor in around:
            sets[neighbor] |= around
            sets[neighbor] -= {neighbor, pivot}
        parent = min((position[neighbor] for neighbor in around if neighbor in position), default=-1)
        count = weights[pivot] + sum(weights[neighbor] for neighbor in around)
        columns = range(count, count - weights[pivot], -1)
        own_ops = sum(column**2 for column in columns)
        nnz += sum(columns)
        ops += own_ops
        heights[index] += weights[pivot]
        path_ops[index] += own_ops
        if parent >= 0:
            heights[parent] = max(heights[parent], heights[index])
            path_ops[parent] = max(path_ops[parent], path_ops[index])
        later.append(around)
        parents.append(parent)
        counts.append(count)
    return Elimination(
        later, parents, counts, nnz, ops, *(max(each, default=0) for each in (heights, counts, path_ops))
    )


def is_postordered(parents):
    """Whether every subtree is a contiguous range that ends at its root."""
    sizes = [1] * len(parents)
    first = list(range(len(parents)))
    for node, parent in enumerate(parents):
        if first[node] != node - sizes[node] + 1 or 0 <= parent <= node:
            return False
        if parent >= 0:
            sizes[parent] += sizes[node]
            first[parent] = min(first[parent], first[node])
    return True


def assert_separator_tree(graph, perm, tree):
    """The nodes are in post-order and share out `perm`, and every edge joins a node with itself or an ancestor."""
    assert len(tree.start) == len(tree.parent) + 1
    assert tree.start[0] == 0 and tree.start[-1] == graph.size and np.all(np.diff(tree.start) > 0)
    assert is_postordered(tree.parent.tolist())
    first = np.arange(len(tree.parent))
    for node, parent in enumerate(tree.parent.tolist()):
        if parent >= 0:
            first[parent] = min(first[parent], first[node])
    owner = np.empty(graph.size, int)
    owner[perm] = np.repeat(np.arange(len(tree.parent)), np.diff(tree.start))
    ends = owner[graph.neighbors], np.repeat(owner, np.diff(graph.offsets))
    assert np.all(first[np.maximum(*ends)] <= np.minimum(*ends))


def component_of(neighbors, root, inside):
    seen, stack = {root}, [root]
    while stack:
        fresh = neighbors[stack.pop()] & inside - seen
        seen |= fresh
        stack.extend(fresh)
    return seen


def separator_tree(graph, perm, leaf_size=LEAF_SIZE):
    return separator_tree_from(elimination_tree(graph, perm), leaf_size)


def parts_of(graph, perm):
    """The keywords with which an `Ordering` needs no graph."""
    whole = pnd.Ordering(perm, graph)
    return {"cost": whole.cost, "tree": whole.tree, "elimination_tree": whole.elimination_tree}
