"""Ordering a graph that the master holds whole: a small one, or one that the top cannot divide."""

from functools import partial

import numpy as np

from pnd.dissection.kernel.subproblem import Outcome
from pnd.dissection.tasks.pipeline import finished_under_halo, pipeline_task
from pnd.graph.build.closing import closed_graph
from pnd.graph.build.rows import Rows, rows_of
from pnd.graph.containers.csr import Graph
from pnd.graph.containers.passes import placed, taken
from pnd.ordering.contest import Entry
from pnd.problem import memory
from pnd.scheduler.team import Team
from pnd.spread.graph import SpreadGraph
from pnd.spread.measures import pivots_of
from pnd.spread.pivots import Order, Pivots, pivots_in, starts_of
from pnd.spread.routes import Indices, Route, where
from pnd.tree.choices import Choices
from pnd.tree.halo import with_halo

NO_SMALL_SEPARATORS = "the graph has no small separators"
GREEDY_COMPETES = "a greedy order may be better"


def order_on_master(graph: SpreadGraph, entries: list[Entry]) -> list[Order]:
    """An order for each entry. All the team's workers take their tasks."""
    team, plan = graph.team, entries[0].plan
    if team.size == 1:
        return _ordered(graph, entries)
    team.begin("gather")
    route, whole = Route.to_master(team, graph.size), graph.gathered()
    (sizes,) = route.send(graph.sizes)
    orders = team.lead(partial(_ordered_with_pivots, whole, sizes, entries))
    reason = (
        NO_SMALL_SEPARATORS if plan.has_top(graph.positions, graph.vertices) else None if plan.top else GREEDY_COMPETES
    )
    all_choices = team.on_master(lambda: [choices for _, choices in orders or ()])
    return [
        Order.of(Pivots(*route.reply(*(orders[index][0] if orders else [sizes] * 3))), choices, reason)
        for index, choices in enumerate(all_choices)
    ]


def _ordered_with_pivots(
    whole: Graph, sizes: Indices, entries: list[Entry], team: Team
) -> list[tuple[Pivots, Choices]]:
    graph = SpreadGraph(team, Rows(whole.offsets, whole.neighbors), whole.weights, sizes)
    memory.need_of_graph(whole, len(entries))
    return [(pivots_of(graph, order), order.choices) for order in _ordered(graph, entries)]


def _ordered(graph: SpreadGraph, entries: list[Entry]) -> list[Order]:
    if not graph.has_unit_sizes and not graph.sizes.all():
        return _ordered_under_halo(graph, entries)
    whole = graph.gathered()
    return [
        _order_of(graph, outcome)
        for outcome in graph.team.run([pipeline_task(own.plan, whole, *own[1:], graph.team.report) for own in entries])
    ]


def _order_of(graph: SpreadGraph, outcome: Outcome) -> Order:
    perm, choices, columns = outcome
    if columns is not None:
        return Order.of(pivots_in(perm, columns, graph.sizes), choices)
    return Order(placed(graph.numbers if graph.has_unit_sizes else starts_of(taken(graph.sizes, perm)), perm), choices)


def _ordered_under_halo(graph: SpreadGraph, entries: list[Entry]) -> list[Order]:
    inner, team = where(graph.sizes > 0), graph.team
    if not len(inner):
        return [Order.of(Pivots(graph.sizes, graph.sizes - 1, graph.sizes), Choices())] * len(entries)
    names = np.where(graph.sizes > 0, graph.numbers, ~graph.numbers)
    closed, halo = closed_graph(inner, rows_of(graph.rows, inner, names), graph.weights[inner])
    closed.weights[len(inner) :] = graph.weights[halo]
    whole, orders = with_halo(closed, len(inner)), []
    for entry, outcome in zip(
        entries, team.run([pipeline_task(own.plan, whole, *own[1:]) for own in entries]), strict=True
    ):
        is_lowest = entry.plan.wants_lowest(closed.volume, outcome.choices.reduced > 0)
        perm, tree = finished_under_halo(closed, outcome, is_lowest, team.cancel)
        orders.append(Order.of(pivots_in(inner[perm], tree, graph.sizes), outcome.choices))
    return orders
