"""From a problem to its result. What is no plain graph, or wants no dissection, has a step or two of its own here."""

import numpy as np

from pnd.dissection.settings.plan import Plan
from pnd.graph.build.product import ProductPattern, small_product
from pnd.ordering.balancing import balanced_whole
from pnd.ordering.blocks import merge_blocks, rows_in
from pnd.ordering.reuse import Reuse
from pnd.ordering.steps import order_graph
from pnd.problem.constraints import Constraints
from pnd.problem.problem import Problem
from pnd.spread.graph import dealt
from pnd.spread.pivots import Order
from pnd.tree.choices import Choices
from pnd.tree.elimination import postordered
from pnd.tree.lineage import Lineage
from pnd.tree.permutation import inverse


def with_cheap_product_formed(problem: Problem) -> Problem:
    """A small product is a graph like any other, and gets a greedy order of its own if that may win."""
    pattern, plan = problem.structure, problem.options.method
    if not (isinstance(pattern, ProductPattern) and isinstance(plan, Plan) and problem.constraints.is_free):
        return problem
    if not plan.greedy.goes_first:
        return problem
    problem.team.begin("product")
    product = small_product(pattern, problem.team.cancel)
    return problem if product is None else problem._replace(structure=dealt(problem.team, product))


def order_problem(problem: Problem) -> tuple[Order, Lineage | None]:
    reuse = Reuse(problem)
    return _order(problem, reuse), reuse.lineage


def _order(problem: Problem, reuse: Reuse) -> Order:
    method = problem.options.method
    if isinstance(method, str):
        problem.team.begin("envelope")
        return _order_both_sides(problem) if problem.options.is_two_sided else _order_envelope(problem, method)
    if isinstance(problem.structure, ProductPattern):
        from pnd.ordering.columns import order_columns

        return balanced_whole(problem, order_columns(problem, method))
    if problem.network is not None:
        return balanced_whole(problem, _order_network(problem, method))
    return order_graph(problem, method, reuse=reuse if problem.pattern is None else None)


def _order_network(problem: Problem, plan: Plan) -> Order:
    team, network, graph = problem.team, problem.network, problem.graph()
    assert network is not None
    arcs = dealt(team, network.graph_of_arcs(graph, team.cancel))
    order = order_graph(Problem(team, problem.options, arcs, Constraints(has_labels=True)), plan)
    perm = postordered(graph, network.rows_in(inverse(order.positions)), team.cancel)
    return Order(inverse(perm), order.choices + Choices(reduced=int(graph.weights[network.nodes].sum())))


def _order_envelope(problem: Problem, method: str) -> Order:
    from pnd.envelope.ordering import envelope_order

    blocks = merge_blocks(problem._replace(structure=dealt(problem.team, problem.graph())))
    perm = envelope_order(blocks.graph.gathered(), method, problem.options.seed, blocks.stages, problem.team.cancel)
    return Order(inverse(rows_in(perm, problem.constraints)), Choices(greedy=int(blocks.graph.weights.sum())))


def _order_both_sides(problem: Problem) -> Order:
    from pnd.envelope.unsymmetric import unsymmetric_sloan

    rows, columns = unsymmetric_sloan(problem.matrix, problem.team.cancel)
    return Order(inverse(np.asarray(rows, np.int32)), Choices(greedy=len(rows)), column_perm=columns)
