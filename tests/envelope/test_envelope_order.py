import os
import subprocess
import sys
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from reference import adjacency, clique, graph_from_edges, graphs, grid, matrix_of, ordered_graphs, quick, star
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee, shortest_path
from scipy.sparse.linalg import eigsh
from scipy.spatial import Delaunay

from pnd.envelope import METHODS
from pnd.envelope.blocks import blocks_of
from pnd.envelope.compression import order_compressed
from pnd.envelope.fiedler import fiedler_vector
from pnd.envelope.measures import envelope_of
from pnd.envelope.ordering import envelope_order
from pnd.envelope.sloan import SLOAN_WEIGHTS, sloan
from pnd.graph.build.pattern import graph_from_matrix
from pnd.graph.containers.workspace import Cancelled

SLOANS = ["sloan", "spectral-sloan"]


def shuffled(graph, seed=0):
    perm = np.random.default_rng(seed).permutation(graph.size)
    return graph_from_matrix(matrix_of(graph)[perm][:, perm])


def mesh(count):
    triangles = Delaunay(np.random.default_rng(1).random((count, 2)) * [2, 1]).simplices
    return graph_from_edges(count, np.concatenate([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]))


def with_unknowns(graph, count):
    return graph_from_matrix(sp.kron(matrix_of(graph) + sp.eye_array(graph.size), np.ones((count, count)), "csr"))


def measured(graph, method, **options):
    return envelope_of(graph, envelope_order(graph, method, **options))


@quick()
@given(ordered_graphs(min_size=1, max_weight=4))
def test_measures_match_their_definitions(case):
    graph, perm = case
    rows = np.repeat(perm, graph.weights[perm])
    dense = (matrix_of(graph).toarray() + np.eye(graph.size))[np.ix_(rows, rows)] != 0
    widths = np.arange(len(rows)) - dense.argmax(axis=1)
    fronts = np.array([dense[k:, : k + 1].any(axis=1).sum() for k in range(len(rows))])
    expected = widths.max(), widths.sum(), fronts.max(), fronts.mean(), (fronts**2).mean()
    assert astuple(envelope_of(graph, perm)) == pytest.approx(expected)


def test_measures_hold_the_largest_weights():
    rows = 2**31 - 1
    envelope = envelope_of(graph_from_edges(2, [(0, 1)], np.array([2**30, 2**30 - 1])), [0, 1])
    assert astuple(envelope)[:3] == (rows - 1, rows * (rows - 1) // 2, rows)
    assert envelope.mean_square_wavefront == pytest.approx((rows + 1) * (2 * rows + 1) / 6)


@pytest.mark.parametrize("perm", [[0, 1], [0, 1, 1], [0, 1, 3], [-1, 0, 1], [0.0, 1.0, 2.0], [[0, 1, 2]]])
def test_measures_refuse_what_is_no_permutation(perm):
    with pytest.raises(ValueError, match="permutation of 3"):
        envelope_of(grid(3), perm)


@pytest.mark.parametrize("method", METHODS)
@quick(120)
@given(graphs(max_size=24, max_weight=3), st.integers(0, 5), st.integers(0, 99))
def test_orders_are_permutations_that_keep_stages(method, graph, stage_count, seed):
    stages = np.random.default_rng(seed).integers(stage_count, size=graph.size) * 7 - 3 if stage_count else None
    perm = envelope_order(graph, method, seed, stages)
    assert perm.dtype == np.int32 and sorted(perm) == list(range(graph.size))
    assert np.array_equal(perm, envelope_order(graph, method, seed, stages))
    if stages is not None:
        assert np.all(np.diff(stages[perm]) >= 0)
    elif graph.size:
        count, component = connected_components(matrix_of(graph))
        assert np.count_nonzero(np.diff(component[perm])) == count - 1


@quick()
@given(graphs(min_size=3, max_size=70, connected=True))
def test_rcm_reverses_a_search_that_takes_low_degrees_first(graph):
    order, sets = envelope_order(graph, "rcm")[::-1].tolist(), adjacency(graph)
    expected = order[:1]
    for vertex in expected:
        expected += sorted(sets[vertex] - set(expected), key=lambda child: (len(sets[child]), child))
    assert order == expected


@quick()
@given(st.integers(2, 60), st.integers(0, 999))
def test_the_pseudo_diameter_of_a_tree_is_its_diameter(size, seed):
    rng = np.random.default_rng(seed)
    tree = shuffled(graph_from_edges(size, [(child, rng.integers(child)) for child in range(1, size)]))
    blocks, distances = blocks_of(tree, None, None), shortest_path(matrix_of(tree))
    assert np.array_equal(blocks.distance, distances[blocks.labels[0], blocks.labels])
    assert blocks.distance.max() == distances.max()


def follows_priority(order, sets, weights, distance, pair):
    """Whether each vertex after the first adds nothing to the front, or has the highest priority of the eligible."""
    degree = max(sum(weights[other] for other in around | {vertex}) for vertex, around in enumerate(sets)) - 1
    factor, reached = pair[0] * max(1, distance.max() // degree), set()
    for index in range(1, len(order)):
        reached |= sets[order[index - 1]] | {order[index - 1]}
        eligible = [vertex for vertex in order[index:] if sets[vertex] & reached]
        growth = {vertex: sum(weights[other] for other in (sets[vertex] | {vertex}) - reached) for vertex in eligible}
        priority = {vertex: pair[1] * distance[vertex] - factor * growth[vertex] for vertex in eligible}
        if growth[order[index]] and priority[order[index]] < max(priority.values()):
            return False
    return distance[order[0]] == distance.max()


@quick(80)
@given(graphs(min_size=2, max_size=50, max_weight=3, connected=True))
def test_sloan_follows_its_priority_function(graph):
    blocks = blocks_of(graph, None, None)
    order, sets, weights = sloan(blocks, None).tolist(), adjacency(blocks.graph), blocks.graph.weights.tolist()
    distances = shortest_path(matrix_of(blocks.graph))
    assert any(follows_priority(order, sets, weights, row, pair) for row in distances for pair in SLOAN_WEIGHTS)


@pytest.mark.parametrize("method", SLOANS)
@quick(80)
@given(graphs(min_size=2, max_size=20, max_weight=3), st.integers(0, 99))
def test_sloan_never_passes_over_a_vertex_that_adds_nothing_to_the_front(method, graph, seed):
    stages = np.random.default_rng(seed).integers(3, size=graph.size)
    perm, sets = envelope_order(graph, method, stages=stages).tolist(), adjacency(graph)
    same_stage = matrix_of(graph).toarray() * (stages[:, None] == stages)
    block, reached = connected_components(same_stage)[1], set()
    for index, vertex in enumerate(perm):
        free = [other for other in perm[index:] if block[other] == block[vertex] and sets[other] | {other} <= reached]
        assert not free or vertex in free
        reached |= sets[vertex] | {vertex}


@pytest.mark.parametrize("method", METHODS)
def test_shapes_with_a_known_best_order(method):
    assert astuple(measured(graph_from_edges(0, []), method)) == (0, 0, 0, 0, 0)
    assert measured(graph_from_edges(1000, []), method).size == 0
    assert measured(shuffled(grid(90)), method).bandwidth == 1
    assert measured(shuffled(grid(20_000)), method).mean_wavefront < 2.1
    assert measured(clique(150), method).size == 150 * 149 // 2
    triples = graph_from_matrix(sp.kron(sp.eye_array(10_000), matrix_of(grid(3)), "csr"))
    assert measured(shuffled(triples), method).bandwidth == 1


@pytest.mark.parametrize("method", ["rcm", *SLOANS])
def test_a_hub_waits_for_its_neighbours(method):
    assert measured(star(50_000), method).largest_wavefront == 2


@pytest.mark.parametrize("method", SLOANS)
@pytest.mark.parametrize("last", [False, True])
def test_a_dense_row_adds_little_to_the_front(method, last):
    strip = matrix_of(shuffled(grid(200, 10)))
    graph = graph_from_matrix(sp.block_array([[strip, np.ones((2000, 1))], [None, np.ones((1, 1))]]))
    stages = np.arange(2001) // 2000 if last else None
    assert measured(graph, method, stages=stages).mean_wavefront < 25


def test_each_method_improves_on_scipys_rcm():
    graph = mesh(4000)
    peer = envelope_of(graph, reverse_cuthill_mckee(matrix_of(graph), True)).mean_square_wavefront
    ratios = {method: measured(graph, method).mean_square_wavefront / peer for method in METHODS}
    assert ratios["rcm"] < 1.1 and ratios["sloan"] < 0.5 and ratios["spectral"] < 0.5
    assert ratios["spectral-sloan"] < min(ratios["spectral"], ratios["sloan"])


@pytest.mark.parametrize("method", ["rcm", "sloan"])
def test_a_graph_too_large_for_the_full_search(method):
    assert measured(grid(30_000, 30), method).largest_wavefront <= 32


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("direction", [1, -1])
def test_stages_along_a_strip_cost_nothing(method, direction):
    stages = direction * (np.arange(1200) // 300)
    assert measured(grid(120, 10), method, stages=stages).mean_wavefront < 12


@pytest.mark.parametrize("method", METHODS)
def test_a_stage_for_each_vertex_fixes_the_order(method):
    stages = np.random.default_rng(0).permutation(20_000)
    assert np.array_equal(envelope_order(star(20_000), method, stages=stages), np.argsort(stages))


@pytest.mark.parametrize("method", ["sloan", "spectral", "spectral-sloan"])
def test_weights_stand_for_indistinguishable_vertices(method):
    graph = mesh(600)
    weighted = measured(replace(graph, weights=graph.weights * 3), method)
    expanded = measured(with_unknowns(graph, 3), method)
    assert expanded.mean_square_wavefront == pytest.approx(weighted.mean_square_wavefront, rel=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_weights_of_very_different_sizes(method):
    graph = grid(60, 10)
    weights = graph.weights.copy()
    weights[[5, 6, 300]] = 700_000_000
    assert 1_400_000_000 <= measured(replace(graph, weights=weights), method).largest_wavefront < 2**31


@pytest.mark.parametrize("unknowns", [1, 3])
def test_compression_finds_the_nodes_of_a_mesh(unknowns):
    sizes = []

    def orderer(graph):
        sizes.append(graph.size)
        return np.arange(graph.size, dtype=np.int32)

    perm = order_compressed(shuffled(with_unknowns(grid(20, 20), unknowns)), orderer, None)
    assert sizes == [400] and sorted(perm) == list(range(400 * unknowns))


@pytest.mark.parametrize("size", [700, 12_000])
def test_the_multilevel_fiedler_vector_matches_a_direct_solve(size):
    edges = matrix_of(mesh(size))
    laplacian = (sp.diags_array(edges.sum(axis=1)) - edges).tocsr()
    vector = fiedler_vector(laplacian, np.ones(size), 0, None)
    exact = eigsh(laplacian, 2, sigma=-1e-6, v0=np.arange(size, dtype=float))[1][:, 1]
    assert abs(vector @ exact) / np.linalg.norm(vector) > 0.999


@pytest.mark.parametrize("method", METHODS)
def test_cancelling(method):
    with pytest.raises(Cancelled):
        envelope_order(grid(30, 30), method, cancel=bytearray([1]))


def test_bad_arguments():
    with pytest.raises(ValueError, match="choose from rcm, sloan"):
        envelope_order(grid(3), "king")
    with pytest.raises(ValueError, match="each of the 3 vertices"):
        envelope_order(grid(3), "sloan", stages=[0, 1])
    with pytest.raises(ValueError, match="halo"):
        envelope_order(graph_from_edges(3, [(0, 2)], halo=1), "rcm")


def test_imports_are_lazy():
    code = (
        "import sys, pnd.envelope; assert 'numpy' not in sys.modules;"
        "import pnd.envelope.ordering; assert 'scipy.linalg' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_spectral_order_does_not_depend_on_the_blas_threads():
    code = (
        "import sys, reference, pnd.envelope.ordering as e;"
        "sys.stdout.buffer.write(e.envelope_order(reference.grid(200, 200), 'spectral').tobytes())"
    )
    tests = Path(__file__).parents[1]
    orders = set()
    for threads in "12":
        variables = {"OPENBLAS_NUM_THREADS": threads, "PYTHONPATH": os.pathsep.join([str(tests), str(tests.parent)])}
        orders.add(subprocess.check_output([sys.executable, "-c", code], env=os.environ | variables))
    assert [len(order) for order in orders] == [4 * 200 * 200]
