import pickle
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from products import full_product, path_rows, random_rows, rectangles
from reference import eliminate, matrix_of, quick

from pnd.graph.build.pattern import graph_from_matrix
from pnd.graph.build.product import (
    ALLOWANCE,
    MOST_ENTRIES,
    pattern_of_blocks,
    product_pattern,
    sparse_product,
    star_graph,
    without_dense_rows,
)
from pnd.graph.containers.workspace import Cancelled

FORMATS = ("coo", "csr", "csc", "lil", "dok", "bsr", "dia")


def assert_same(graph, expected):
    for name in ("offsets", "neighbors", "weights"):
        np.testing.assert_array_equal(getattr(graph, name), getattr(expected, name), strict=True)


@quick(80)
@given(rectangles())
def test_every_format_gives_the_product(array):
    for name in (*FORMATS, None):
        matrix = sp.coo_array(array).asformat(name) if name else array
        stored = array
        if name == "bsr":
            ones = matrix.copy()
            ones.data[...] = True
            stored = ones.toarray()
        before = pickle.dumps(matrix)
        assert_same(sparse_product(product_pattern(matrix, "ata")), full_product(stored))
        assert_same(sparse_product(product_pattern(matrix, "aat")), full_product(stored.T))
        assert pickle.dumps(matrix) == before


@pytest.mark.parametrize("index_type", [np.int32, np.int64, np.uint16, ">i4"])
def test_stored_zeros_count_and_repeats_and_spare_room_do_not(index_type):
    matrix = sp.csr_array((2, 3))
    matrix.data, matrix.indptr = np.zeros(6), np.array([0, 3, 5])
    matrix.indices = np.array([2, 0, 2, 1, 1, 99], index_type)
    matrix.indices.flags.writeable = matrix.indptr.flags.writeable = False
    pattern = product_pattern(matrix, "ata")
    assert (pattern.offsets.tolist(), pattern.columns.tolist(), pattern.size) == ([0, 2], [0, 2], 3)


@pytest.mark.parametrize("product", ["ata", "aat"])
@pytest.mark.parametrize(
    ("name", "field", "values"),
    [
        ("csr", "indices", [0, 3]),
        ("csr", "indices", [0, -1]),
        ("csr", "indices", [0, 2**32 + 1]),
        ("csr", "indptr", [0, 1, 2, 2]),
        ("csc", "indices", [0, 2]),
        ("csc", "indptr", [0, 1, 2]),
        ("bsr", "indices", [0, 3]),
        ("coo", "coords", ([0, 2], [0, 1])),
        ("coo", "coords", ([0, 1], [0, 3])),
    ],
)
def test_corrupt_arrays(name, field, values, product):
    matrix = sp.eye_array(2, 3, format=name)
    setattr(matrix, field, tuple(np.array(values)) if name == "coo" else np.array(values))
    with pytest.raises(ValueError, match="corrupt"):
        product_pattern(matrix, product)


def test_bad_arguments():
    with pytest.raises(ValueError, match=r'pattern="ata".*pattern="aat"'):
        graph_from_matrix(np.ones((2, 3)))
    with pytest.raises(ValueError, match="choose from ata, aat"):
        product_pattern(np.ones((2, 3)), "aa")
    with pytest.raises(ValueError, match="two dimensions"):
        product_pattern(np.ones(3), "ata")
    with pytest.raises(ValueError, match="2147483648 columns, and the limit"):
        product_pattern(sp.coo_array((1, 2**31)), "ata")
    with pytest.raises(TypeError, match="expected a SciPy sparse matrix"):
        product_pattern("matrix.mtx", "ata")


@quick()
@given(rectangles(), st.integers(0, 99))
def test_stars_have_the_factor_of_the_product_under_each_order(array, seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 4, array.shape[1], np.int32)
    perms = [rng.permutation(array.shape[1]).astype(np.int32) for _ in range(1 + seed % 2)]
    stars = star_graph(replace(product_pattern(array, "ata"), weights=weights), perms)
    for perm in perms:
        assert eliminate(stars, perm) == eliminate(full_product(array, weights), perm)


@quick(60)
@given(rectangles(), st.integers(0, 99))
def test_a_block_has_the_rows_and_the_weight_of_its_columns(array, seed):
    rng = np.random.default_rng(seed)
    labels, blocks = np.unique(rng.integers(6, size=array.shape[1]), return_inverse=True)
    weights = rng.integers(1, 4, array.shape[1], np.int32)
    pattern = pattern_of_blocks(replace(product_pattern(array, "ata"), weights=weights), blocks.astype(np.int32))
    members = blocks[:, None] == np.arange(len(labels))
    assert_same(sparse_product(pattern), full_product(array @ members, weights @ members))


@pytest.mark.parametrize(("count", "length"), [(1, 100_000), (300, 5000), (300, 1500), (300, 250)])
def test_long_rows_stay_out_of_the_product(count, length):
    path = path_rows(30_000)
    pattern = product_pattern(sp.vstack([path, random_rows(count, length, 30_000)]), "ata")
    graph = sparse_product(pattern)
    assert len(graph.neighbors) <= MOST_ENTRIES * pattern.volume + ALLOWANCE
    lengths = without_dense_rows(pattern).lengths
    assert (lengths**2).sum() <= 2 * 4 * path.shape[0] + ALLOWANCE
    assert np.count_nonzero(lengths == 2) == path.shape[0]
    assert matrix_of(graph).diagonal(1).all()


def test_many_long_rows_that_overlap_are_kept_even_as_a_minority():
    matrix = sp.block_diag([sp.kron(sp.eye_array(20), np.ones((100, 100))), path_rows(5000)], format="csr")
    assert len(sparse_product(product_pattern(matrix, "ata")).neighbors) == 20 * 100 * 99 + 2 * 4999


def test_many_long_rows_that_do_not_overlap_stay_out_of_the_product_alone():
    pattern = product_pattern(sp.vstack([path_rows(30_000), random_rows(2000, 100, 30_000)]), "ata")
    assert without_dense_rows(pattern) is pattern
    graph = sparse_product(pattern)
    assert len(graph.neighbors) <= MOST_ENTRIES * pattern.volume + ALLOWANCE
    assert matrix_of(graph).diagonal(1).all()


def test_cancel():
    with pytest.raises(Cancelled):
        sparse_product(product_pattern(path_rows(10), "ata"), bytearray([1]))
