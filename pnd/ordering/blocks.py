"""Rows that stay together, as one vertex each."""

from typing import NamedTuple

import numpy as np

from pnd.graph.containers.passes import taken
from pnd.problem.constraints import Constraints
from pnd.problem.problem import Problem
from pnd.simplify.compression import Merger, contract
from pnd.simplify.gaps import blocks_with_gaps
from pnd.spread.graph import SpreadGraph
from pnd.spread.measures import pivots_of
from pnd.spread.pivots import Order
from pnd.spread.routes import Indices, where
from pnd.tree.permutation import inverse


class Blocks(NamedTuple):
    graph: SpreadGraph
    stages: Indices | None
    merger: Merger | None = None
    turns: Indices | None = None

    def expand(self, order: Order) -> Order:
        """The order of the rows. The blocks' own tree counts all the entries between two of them, of which the matrix
        may lack some. So it serves as the separator tree alone, in which no block is then split."""
        if self.merger is None:
            return order
        positions, parents, _ = self.merger.expanded(pivots_of(self.graph, order), self.turns)
        return order._replace(positions=positions, pivots=None, tree_parents=parents)


def merge_blocks(problem: Problem) -> Blocks:
    graph, (stages, leaders, turns, has_labels) = problem.structure, problem.constraints
    assert isinstance(graph, SpreadGraph)
    if problem.constraints.is_free and not has_labels and problem.options.finds_blocks:
        leaders = blocks_with_gaps(graph)
    if leaders is None:
        return Blocks(graph, stages)
    graph.team.begin("blocks")
    merger = Merger(graph.team, graph.bounds, leaders, graph.weights, graph.sizes)
    return Blocks(
        contract(graph, merger), None if stages is None else taken(stages, where(merger.is_leader)), merger, turns
    )


def rows_in(perm: Indices, constraints: Constraints) -> Indices:
    """On a team of one: the order of the rows, from that of their blocks."""
    if constraints.leaders is None:
        return perm
    places = inverse(perm)[np.unique(constraints.leaders, return_inverse=True)[1]]
    return np.lexsort((np.zeros_like(places) if constraints.turns is None else constraints.turns, places)).astype(
        np.int32
    )
