import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from products import convection_diffusion, full_product, path_rows, rectangles
from reference import adjacency, quick

from pnd.graph.build.product import product_pattern, sparse_product
from pnd.graph.containers.workspace import Cancelled
from pnd.leaf import SCORES
from pnd.leaf.engine import greedy_steps
from pnd.leaf.rows import order_from_rows
from pnd.leaf.scores import score_named
from pnd.tree.cost import cost_of


@quick()
@given(rectangles(), st.integers(0, 20))
def test_the_first_pivot_has_the_least_degree_in_the_product(array, first):
    order = order_from_rows(product_pattern(array, "ata"), score_named("amd"), first=first)
    assert sorted(order) == list(range(array.shape[1]))
    if len(order):
        degrees = np.array([len(around) for around in adjacency(full_product(array))])
        # Equal columns are one variable, whose degree is external.
        shared = array[array.sum(axis=1) > 1]
        equals = (shared[:, :, None] == shared[:, None, :]).all(axis=0).sum(axis=0)
        external = np.maximum(degrees - equals + 1, 0)
        assert external[order[0]] == external.min()


@quick()
@given(rectangles(), st.sampled_from(SCORES), st.integers(0, 99))
def test_stages_hold_even_between_equal_columns(array, score, seed):
    stages = np.random.default_rng(seed).integers(3, size=array.shape[1], dtype=np.int32)
    order = order_from_rows(product_pattern(array, "ata"), score_named(score), stages)
    assert sorted(order) == list(range(array.shape[1]))
    assert np.all(np.diff(stages[order]) >= 0)


@pytest.mark.parametrize("score", SCORES)
def test_rows_serve_as_well_as_the_product(score):
    pattern = product_pattern(convection_diffusion(24, 2, 0.5), "ata")
    graph = sparse_product(pattern)
    from_product = cost_of(graph, greedy_steps(graph, score_named(score))[:, 0]).nnz
    assert cost_of(graph, order_from_rows(pattern, score_named(score))).nnz < 1.2 * from_product


@pytest.mark.parametrize("score", SCORES)
def test_dense_columns_go_last(score):
    width = 50_000
    pattern = product_pattern(sp.hstack([np.ones((width - 1, 2)), path_rows(width)]), "ata")
    order = order_from_rows(pattern, score_named(score))
    assert order[-2:].tolist() == [0, 1]
    assert cost_of(sparse_product(pattern), order).nnz <= (5 if score.startswith("mm") else 4) * width + 2


def test_the_columns_of_a_tall_matrix_are_not_all_dense():
    shuffled = sp.csc_array(sp.vstack([path_rows(50)] * 300))[:, np.random.default_rng(0).permutation(50)]
    pattern = product_pattern(shuffled, "ata")
    assert cost_of(sparse_product(pattern), order_from_rows(pattern, score_named("amd"))).nnz == 99


def test_cancel():
    with pytest.raises(Cancelled):
        order_from_rows(product_pattern(path_rows(10), "ata"), score_named("amd"), cancel=bytearray([1]))
