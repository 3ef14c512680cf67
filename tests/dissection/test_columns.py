import pickle
from dataclasses import astuple, replace

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from products import convection_diffusion, full_product, path_rows, random_rows, rectangles
from reference import eliminate, is_postordered, matrix_of, quick, random_graph
from scipy.sparse.linalg import splu

import pnd
from pnd.dissection.settings.presets import OBJECTIVES
from pnd.dissection.settings.recipes import PRESETS, RECIPES
from pnd.graph.build.product import product_pattern, star_graph
from pnd.tree.cost import cost_of
from pnd.tree.elimination import postordered


def outcome_of(pattern, method="nd", preset="default", objective="balanced", tries=1, stages=None, **placement):
    rows = pnd.RowPattern(pattern.offsets, pattern.columns, pattern.size)
    return pnd.order(
        rows, method, preset, objective, tries=tries, stages=stages, pattern="ata", weights=pattern.weights, **placement
    )


def cost(pattern, perm):
    return cost_of(star_graph(pattern, [np.int32(perm)]), perm)


@pytest.mark.parametrize("method", RECIPES)
@quick(20)
@given(rectangles(20), st.sampled_from(PRESETS), st.sampled_from(list(OBJECTIVES)), st.integers(1, 2))
def test_every_method_gives_a_post_order_with_an_exact_cost(method, array, preset, objective, tries):
    weights = np.arange(array.shape[1], dtype=np.int32) % 3 + 1
    pattern = replace(product_pattern(array, "ata"), weights=weights)
    outcome = outcome_of(pattern, method, preset, objective, tries)
    expected = eliminate(full_product(array, weights), outcome.perm)
    assert is_postordered(expected.parents)
    assert eliminate(star_graph(pattern, [np.int32(outcome.perm)]), outcome.perm) == expected
    assert sum(astuple(outcome.choices)) == weights.sum()


@pytest.mark.parametrize("method", ["nd", "amd", "pord"])
def test_stages_outrank_dense_columns_and_rows(method):
    matrix = sp.vstack([sp.hstack([np.ones((1999, 1)), path_rows(2000)]), np.ones((1, 2001))])
    stages = np.arange(2001, dtype=np.int32) % 3
    perm = outcome_of(product_pattern(matrix, "ata"), method, stages=stages).perm
    assert sorted(perm) == list(range(2001))
    assert np.all(np.diff(stages[perm]) >= 0)


@pytest.mark.parametrize("method", ["nd", "amd", "mmd", "pord"])
def test_a_full_row_is_left_out_of_the_order_but_not_of_the_cost(method):
    width = 100_000
    pattern = product_pattern(sp.vstack([path_rows(width), np.ones((1, width))]), "ata")
    perm = outcome_of(pattern, method).perm
    assert cost(pattern, perm).nnz == width * (width + 1) // 2
    assert cost(product_pattern(path_rows(width), "ata"), perm).nnz < 3 * width


@pytest.mark.parametrize("method", ["nd", "amd"])
def test_the_post_order_counts_dense_rows(method):
    pattern = product_pattern(sp.vstack([convection_diffusion(60, 2, 0.5), random_rows(2, 900, 3600)]), "ata")
    perm = outcome_of(pattern, method).perm
    assert np.array_equal(postordered(star_graph(pattern, [np.int32(perm)]), perm), perm)


def test_greedy_methods_never_form_the_product(monkeypatch):
    monkeypatch.delattr("pnd.graph.build.product.product_graph")
    pattern = product_pattern(path_rows(500), "ata")
    assert cost(pattern, outcome_of(pattern, "amd", "best", tries=3).perm).nnz == 999


def test_more_tries_never_lose_and_sometimes_gain():
    gains = []
    for seed in range(6):
        pattern = product_pattern(random_rows(400, 3, 400, seed), "ata")
        one, many = (cost(pattern, outcome_of(pattern, "amd", objective="ops", tries=tries).perm) for tries in (1, 10))
        gains.append(one.ops - many.ops)
    assert min(gains) >= 0 < max(gains)


def test_the_order_does_not_depend_on_the_workers():
    pattern = pickle.loads(pickle.dumps(product_pattern(convection_diffusion(40, 2, 2), "ata")))
    serial = outcome_of(pattern, tries=2).perm
    for backend in ("threads", "processes"):
        assert np.array_equal(outcome_of(pattern, tries=2, workers=2, backend=backend).perm, serial)


@pytest.mark.parametrize(("side", "dimensions"), [(70, 2), (14, 3)])
@pytest.mark.parametrize("peclet", [0.5, 20])
def test_superlu_fills_less_than_with_its_own_order(side, dimensions, peclet):
    matrix = convection_diffusion(side, dimensions, peclet)
    perm = outcome_of(product_pattern(matrix, "ata")).perm
    ours, own = splu(matrix[:, perm], permc_spec="NATURAL"), splu(matrix, permc_spec="COLAMD")
    assert ours.L.nnz + ours.U.nnz <= own.L.nnz + own.U.nnz


def test_a_product_without_small_separators_is_not_dissected():
    matrix = matrix_of(random_graph(11_000, 33_000))
    result = pnd.order(matrix, pattern="ata")
    assert result.choices.dissected == 0 and result.cost.ops < 1.05 * pnd.order(matrix, "amd", pattern="ata").cost.ops
