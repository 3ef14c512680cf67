"""From the caller's matrix to the result, on any team: check, gather if need be, order, and make the result."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pnd.dissection.settings.plan import Plan
from pnd.graph.containers.csr import Graph
from pnd.graph.containers.passes import placed, taken
from pnd.ordering.methods import order_problem, with_cheap_product_formed
from pnd.problem import memory
from pnd.problem.constraints import block_size, own_values
from pnd.problem.problem import Problem, Request, graph_of, problem_for, shape_of
from pnd.problem.rows import RowPattern, stacked, whole_shape
from pnd.result.ordering import Ordering, graph_held_by
from pnd.result.share import Share, held_by_master, share_of
from pnd.scheduler.team import MASTER, Team
from pnd.spread.assembly import symmetrized
from pnd.spread.graph import SpreadGraph
from pnd.spread.pivots import Order
from pnd.spread.routes import Bounds, Route, even_bounds
from pnd.tree.columns import EliminationTree
from pnd.tree.lineage import Lineage
from pnd.tree.permutation import inverse
from pnd.tree.separators import SeparatorTree, separator_tree_from

# It is called once the arguments are accepted, before the work begins.
Listener = Callable[[Problem], None]


def ordering_on(team: Team, matrix: Any, request: Request, listener: Listener | None = None) -> Ordering:
    """On a team of one."""
    problem = problem_for(team, matrix, request)
    del matrix
    structure = problem.graph() if isinstance(problem.structure, SpreadGraph) else problem.structure
    with memory.Explained(memory.need_of_graph(structure, problem.options.at_once)):
        if listener is not None:
            listener(problem)
        problem = with_cheap_product_formed(problem)
        return _ordering_of(problem, *order_problem(problem))


def share_on(
    team: Team, matrix: Any, request: Request, listener: Listener | None = None, reason: str | None = None
) -> tuple[Share, Graph | None]:
    """`matrix` is the master's, or else every member has a `SpreadGraph`. The master also gets any graph that it holds.

    `reason` is one of the caller's own to gather.
    """
    shape = (matrix.vertices,) * 2 if isinstance(matrix, SpreadGraph) else team.on_master(partial(shape_of, matrix))
    reason = reason or reason_to_gather(request, shape[0])
    if reason or team.size == 1:
        if isinstance(matrix, SpreadGraph):
            matrix, request = matrix.gathered(), _with_whole_lists(team, matrix.bounds, request)
        ordering = team.lead(partial(ordering_on, matrix=matrix, request=request, listener=listener))
        return held_by_master(team, ordering, reason), None if ordering is None else graph_held_by(ordering)
    graph = graph_of(team, matrix) if team.rank == MASTER and not isinstance(matrix, SpreadGraph) else None
    problem = problem_for(team, graph or matrix, request)
    assert isinstance(problem.structure, SpreadGraph)
    with memory.Explained(memory.need_of_share(shape[0], problem.structure.entries, team.size)):
        if listener is not None:
            listener(problem)
        return share_of(problem.structure, *order_problem(problem), not problem.constraints.is_free), graph


def from_blocks(team: Team, rows: RowPattern, request: Request) -> tuple[Any, Request, Bounds]:
    """What `share_on` takes for every member's block of rows, and the bounds of what each gets back."""
    pattern, shapes = request.costed_pattern(), team.share(rows.shape)
    if name := request.needs_values:
        raise ValueError(f"{name} needs the values on rank 0, which are not gathered from blocks of rows")
    shape, bounds = whole_shape(shapes, square=pattern is None), np.cumsum([0, *(count for count, _ in shapes)])
    if pattern is None:
        return symmetrized(team, bounds, rows.checked(team.rank)), request, bounds
    bounds = even_bounds(shape[1], team.size) if pattern == "ata" else bounds
    return stacked(team, rows, shape), _with_whole_lists(team, bounds, request), bounds


def reason_to_gather(request: Request, size: int | None = None) -> str | None:
    """Why the master must hold the graph, as far as that is known beforehand."""
    plan = request.options.method
    if not isinstance(plan, Plan) or plan.top is None:
        return "this method needs the whole graph"
    if name := "pattern" if request.pattern is not None else request.needs_values or (request.previous and "previous"):
        return f"{name} needs the whole graph"
    return None if size is None or plan.has_top(size, size) else "the graph is small"


def _with_whole_lists(team: Team, bounds: Bounds, request: Request) -> Request:
    """On the master, for all the rows."""

    def whole(name: str) -> Any:
        values = getattr(request, name)
        if name == "blocks" and team.on_master(partial(block_size, values, int(bounds[-1]))):
            return values
        own = own_values(team, bounds, name, values)
        return None if own is None else Route.to_master(team, 2 * len(own)).send(own.view(np.int32))[0].view(np.int64)

    return request._replace(stages=whole("stages"), blocks=whole("blocks"), weights=whole("weights"))


def _ordering_of(problem: Problem, order: Order, lineage: Lineage | None) -> Ordering:
    perm = inverse(order.positions)
    graph, parts = problem.graph_under(perm), dict[str, Any]()
    if order.pivots is not None:
        parts["elimination_tree"] = EliminationTree(*(taken(own, perm) for own in (*order.pivots[1:], graph.weights)))
    if order.tree_parents is not None:
        parents = placed(order.tree_parents, order.positions)
        parts["tree"] = separator_tree_from(EliminationTree(parents, graph.weights, graph.weights))
    if problem.options.is_envelope and graph.size:
        parts["tree"] = SeparatorTree(np.array([-1], np.int32), np.array([0, graph.size], np.int32))
    return Ordering(
        perm,
        graph,
        choices=order.choices,
        pattern=problem.pattern,
        column_perm=order.column_perm,
        row_perm=None if problem.matched_rows is None else problem.matched_rows[perm],
        is_constrained=not problem.constraints.is_free or problem.network is not None,
        heap=None if order.heap is None else order.heap.sizes,
        lineage=lineage,
        **parts,
    )
