"""The steps that make a large graph smaller, and the way back through them."""

from typing import NamedTuple

from pnd.dissection.settings.plan import Plan
from pnd.simplify.compression import CompressedGraph, compress
from pnd.simplify.peeling import PeeledGraph, peel
from pnd.spread.graph import SpreadGraph
from pnd.spread.measures import pivots_of
from pnd.spread.pivots import Order


class SimplifiedGraph(NamedTuple):
    graph: SpreadGraph
    steps: list[CompressedGraph | PeeledGraph]

    def expand(self, order: Order) -> Order:
        for step in reversed(self.steps):
            order = step.expand(order, pivots_of(step.graph, order))
        return order


def simplify(graph: SpreadGraph, plan: Plan) -> SimplifiedGraph:
    """It stops once the graph is small, since the master's kernels go on from there."""
    steps: list[CompressedGraph | PeeledGraph] = []
    if plan.has_top(graph.positions, graph.vertices) and (compressed := compress(graph)):
        steps.append(compressed)
        graph = compressed.graph
    while plan.has_top(graph.positions, graph.vertices) and (degree := plan.reducing.peeled_degree):
        if not (peeled := peel(graph, degree)):
            break
        if steps:
            # The way back needs only the shape of the graphs on the way.
            graph.drop_rows()
        steps.append(peeled)
        graph = peeled.graph
    return SimplifiedGraph(graph, steps)
