import numpy as np
import pytest
from hypothesis import given
from reference import eliminate, graph_from_edges, grid, is_postordered, ordered_graphs, quick

from pnd.graph.containers.workspace import Cancelled
from pnd.tree.columns import elimination_tree
from pnd.tree.cost import cost_of
from pnd.tree.elimination import postordered
from pnd.tree.lowest import lowest_tree

every_entry = pytest.mark.parametrize("function", [postordered, cost_of, lowest_tree, elimination_tree])


@quick(300)
@given(ordered_graphs(max_size=30, max_weight=3))
def test_a_post_order_keeps_every_column(case):
    graph, perm = case
    perm.flags.writeable = False
    result = postordered(graph, perm)
    before, after = eliminate(graph, perm), eliminate(graph, result)
    assert result.dtype == np.int32
    assert is_postordered(after.parents)
    assert dict(zip(result, after.later, strict=True)) == dict(zip(perm, before.later, strict=True))
    assert np.array_equal(postordered(graph, result), result)


def test_siblings_keep_their_order():
    graph = graph_from_edges(5, [(0, 2), (1, 3), (2, 4), (3, 4)])
    assert postordered(graph, [0, 1, 2, 3, 4]).tolist() == [0, 2, 1, 3, 4]
    assert postordered(graph, [0, 1, 3, 2, 4]).tolist() == [1, 3, 0, 2, 4]


@every_entry
@pytest.mark.parametrize(
    ("perm", "message"),
    [
        ([0, 1], "has 2 entries, but the matrix has 3 rows"),
        ([1, 2, 3], "runs from 1 to 3, not from 0 to 2"),
        ([0, 1, -1], "runs from -1"),
        ([0, 1, 2**32 + 2], "runs from 0 to 4294967298"),
        ([0, 2, 2], "lacks 1"),
        ([0.0, 1.0, 2.0], "integers"),
        ([[0, 1, 2]], "one-dimensional"),
    ],
)
def test_what_is_no_permutation(function, perm, message):
    with pytest.raises(ValueError, match=message):
        function(grid(3), perm)


@every_entry
def test_a_halo_is_refused(function):
    with pytest.raises(ValueError, match="halo"):
        function(graph_from_edges(2, [(0, 1)], halo=1), [0])


@every_entry
def test_cancel(function):
    with pytest.raises(Cancelled):
        function(grid(3), [0, 1, 2], bytearray([1]))
