"""A pass over the rows gives the same in any number of slices."""

import numpy as np
import pytest
from pnd.spread.sweeps import contracted_rows, copied_rows, fingerprints_of
from reference import grid, matrix_of, random_graph
from scipy import sparse

import pnd
from pnd.graph.build.fingerprints import fingerprints
from pnd.graph.build.rows import DROPPED, Rows, rows_of
from pnd.graph.coarsen.groups import contracted
from pnd.scheduler.pool import Pool


@pytest.fixture
def small_slices(monkeypatch):
    monkeypatch.setattr("pnd.scheduler.team.SMALLEST_SLICE", 1)
    monkeypatch.setattr("pnd.problem.problem.LEAST_SWEPT", 0)


def assert_same(found, expected):
    assert all(np.array_equal(one, other) for one, other in zip(found, expected, strict=True))


@pytest.mark.parametrize("threads", [2, 7, 500])
def test_slices_change_nothing(small_slices, threads):
    graph, random = random_graph(200, 300), np.random.default_rng(threads)
    rows, vertices = Rows(graph.offsets, graph.neighbors), random.permutation(200)[:150].astype(np.int32)
    names, groups = random.choice(np.int32([DROPPED, -1, 5]), 200), random.integers(-1, 30, 200, np.int32)

    def check(team):
        assert_same(copied_rows(team, rows, vertices, names), rows_of(rows, vertices, names))
        found, expected = contracted_rows(team, rows, groups, groups, 30), contracted(rows, None, groups, groups, 30)
        assert_same((*found[0], found[1]), (*expected[0], expected[1]))
        hashes = fingerprints_of(team, rows, 0)
        assert np.array_equal(hashes.neighborhoods, fingerprints(rows, 0).neighborhoods)
        assert hashes.asymmetry % 2**64 == 0

    Pool(threads).perform(check)


@pytest.mark.parametrize("kind", ["symmetric", "with a diagonal", "one triangle", "unsorted"])
def test_a_matrix_that_is_read_in_slices_gets_the_same_order(request, kind):
    A = sparse.csr_array(matrix_of(grid(30, 20)), dtype=float)
    B = {"with a diagonal": A + sparse.eye_array(600), "one triangle": sparse.tril(A, format="csr")}.get(kind, A.copy())
    if kind == "unsorted":
        B.indices[:2] = B.indices[1::-1].copy()
    expected = pnd.order(A)
    request.getfixturevalue("small_slices")
    result = pnd.order(B, workers=3)
    B.indices[:] = 0
    assert np.array_equal(result.perm, expected.perm)
    assert (result.factor_pattern() != expected.factor_pattern()).nnz == 0


@pytest.mark.parametrize("index", [-1, 600, 2**31 - 1])
def test_an_index_outside_it_is_refused(small_slices, index):
    A = sparse.csr_array(matrix_of(grid(30, 20)))
    A.indices[0 if index < 0 else -1] = index
    with pytest.raises(ValueError, match="outside a matrix of 600 rows"):
        pnd.order(A, workers=3)
