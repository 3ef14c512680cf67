import copy
import pickle

import numpy as np
import pytest
from reference import assert_separator_tree, eliminate, grid

from pnd.result.ordering import Choices, Ordering
from pnd.tree.elimination import postordered

GRAPH = grid(12, 12)


@pytest.fixture
def perm():
    return postordered(GRAPH, np.random.default_rng(0).permutation(GRAPH.size))


def test_everything_follows_from_the_graph(perm):
    result = Ordering(perm, GRAPH)
    assert np.array_equal(result.iperm[perm], np.arange(GRAPH.size))
    assert result.cost.ops == eliminate(GRAPH, perm).ops
    assert_separator_tree(GRAPH, result.perm, result.tree)
    assert result.cost is result.cost and result.tree is result.tree and result.iperm is result.iperm
    assert result.choices is None


def test_ready_made_parts_need_no_graph(perm):
    source = Ordering(perm, GRAPH)
    result = Ordering(perm.tolist(), cost=source.cost, tree=source.tree, choices=Choices(4, 100, 40))
    assert result.cost is source.cost and result.tree is source.tree
    assert result.choices.dissected == 100
    with pytest.raises(ValueError, match="either its graph"):
        Ordering(perm, cost=source.cost)


@pytest.mark.parametrize("duplicate", [lambda same: same, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_nothing_can_be_changed(perm, duplicate):
    source = Ordering(perm, GRAPH)

    def arrays(one):
        return one.perm, one.iperm, one.tree.parent, one.tree.start, *vars(one.elimination_tree).values()

    expected = arrays(source)
    result = duplicate(source)
    for array, same in zip(arrays(result), expected, strict=True):
        assert np.array_equal(array, same) and array.dtype == np.int32 and not array.flags.writeable
    for target, name in [(result, "perm"), (result, "cost"), (result.cost, "nnz"), (result.tree, "parent")]:
        with pytest.raises(AttributeError):
            setattr(target, name, None)
        with pytest.raises(AttributeError):
            delattr(target, name)


def test_the_callers_array_stays_its_own(perm):
    result = Ordering(perm, GRAPH)
    perm[:] = 0
    assert sorted(result.perm) == list(range(GRAPH.size))


def test_the_permutation_is_checked():
    with pytest.raises(ValueError, match="lacks 2"):
        Ordering([0, 1, 1], grid(3))


def test_repr():
    assert repr(Ordering(range(1000), grid(1000))) == "<Ordering of 1,000 rows: nnz=1,999, ops=3,997, height=1,000>"


def test_supernodes_as_column_blocks_hold_no_zeros():
    result = Ordering(np.random.default_rng(0).permutation(60), grid(10, 6))
    arrays = result.scotch_arrays(1, supernodes=True, root=0)
    counts = Ordering(arrays.peritab - 1, grid(10, 6)).elimination_tree.counts
    is_inner = ~np.isin(np.arange(1, 60), arrays.rangtab - 1)
    assert np.all(np.diff(counts)[is_inner] == -1) and counts.sum() == result.cost.nnz
    assert arrays.treetab[-1] == 0 and np.all(arrays.treetab[:-1] > np.arange(1, arrays.cblknbr))
