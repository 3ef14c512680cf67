import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from reference import adjacency, component_of, graphs, quick


@quick()
@given(graphs(max_weight=3, max_halo=3), st.integers(0, 999))
def test_a_piece_is_the_induced_subgraph_with_its_halo(probe, graph, seed):
    side = np.random.default_rng(seed).choice(np.uint8([0, 0, 2]), graph.size)
    piece, labels, ends = probe.piece_of(graph, side, 0)
    before, after, inside = adjacency(graph), adjacency(piece), set(np.flatnonzero(side == 0).tolist())
    halo = [vertex for vertex in range(len(before)) if vertex not in inside and before[vertex] & inside]
    names = [*labels.tolist(), *halo]
    assert sorted(labels) == sorted(inside)
    assert piece.weights.tolist() == graph.weights[names].tolist()
    assert all({names[other] for other in after[vertex]} == before[names[vertex]] for vertex in range(piece.size))
    assert ends[-1] == piece.size
    for start, end in zip(ends[:-1], ends[1:], strict=True):
        assert set(names[start:end]) == component_of(before, names[start], inside)


@quick()
@given(graphs(max_weight=3, max_halo=3), st.integers(0, 999))
def test_a_piece_in_order_is_the_same_subgraph(probe, graph, seed):
    side = np.random.default_rng(seed).choice(np.uint8([0, 0, 2]), graph.size)
    (searched, order, _), (piece, labels, ends) = probe.piece_of(graph, side, 0), probe.piece_of(graph, side, 0, True)
    assert labels.tolist() == sorted(order) and ends[-1] == piece.size
    places = [*np.searchsorted(labels, order).tolist(), *range(piece.size, piece.size + piece.halo)]
    assert piece.weights[places].tolist() == searched.weights.tolist()
    assert [adjacency(piece)[place] for place in places] == [{places[v] for v in row} for row in adjacency(searched)]
