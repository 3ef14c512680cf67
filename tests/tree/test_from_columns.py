import numpy as np
from hypothesis import given
from reference import ordered_graphs, quick

from pnd.tree.columns import elimination_tree
from pnd.tree.cost import cost_from, cost_of
from pnd.tree.separators import separator_tree, separator_tree_from


@quick()
@given(ordered_graphs(max_size=90, max_weight=3))
def test_the_cost_and_the_tree_follow_from_the_columns_alone(ordered):
    columns = elimination_tree(*ordered)
    assert cost_from(columns) == cost_of(*ordered)
    derived, direct = separator_tree_from(columns), separator_tree(*ordered)
    assert np.array_equal(derived.parent, direct.parent)
    assert np.array_equal(derived.start, direct.start)
