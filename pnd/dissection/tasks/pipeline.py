"""One ordering as tasks: its first and last steps stay where it began, and the remainder's subtrees are handed out."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pnd.dissection.kernel.calls import subgraph_of
from pnd.dissection.kernel.improver import Improver
from pnd.dissection.kernel.pipeline import Pipeline
from pnd.dissection.kernel.repair import steps_of
from pnd.dissection.kernel.subproblem import Context, Outcome, Statistics, Subtree
from pnd.dissection.settings.plan import Plan
from pnd.dissection.tasks.subtrees import SubtreeTasks
from pnd.graph.containers.csr import Graph
from pnd.scheduler.tasks import Fork, Join, Task
from pnd.tree.columns import EliminationTree
from pnd.tree.cost import cost_from
from pnd.tree.halo import postordered_under_halo
from pnd.tree.permutation import inverse

# A graph is cut into about this many subtree tasks, but none so small that handing it over costs much.
SUBTREE_TASKS = 128
SMALLEST_GRAIN = 60_000

Report = Callable[[float, float], None]


def pipeline_task(
    plan: Plan, graph: Graph, context: Context, varied: bool = False, report: Report = lambda share, ops: None
) -> Task[Outcome]:
    """Orders a graph under any context, as a `Pipeline`. With a halo, the outcome is not yet post-ordered.

    A long improvement tells `report` the share of it that is done, and the operations so far.
    """
    volume = graph.volume
    if volume <= SMALLEST_GRAIN:
        # NumPy's own sum would be a twentieth of a call on a dozen vertices.
        ordered = sum(graph.weights[: graph.size].tolist())
        return Task("subtree", volume, partial(_order, plan, graph, context, varied), ordered=ordered)
    return Task("prepare", volume, partial(_prepare, plan, graph, context, varied, report), local=True)


def improvement_task(plan: Plan, graph: Graph, context: Context, start: Outcome, report: Report) -> Task[Outcome]:
    """Goes on from an outcome that has its `columns`, with the plan's further rounds. It needs post-ordering."""

    def begin(cancel: bytearray) -> Outcome | Fork[Outcome]:
        subgraph = subgraph_of(graph, context, cancel)
        labels, columns = subgraph.labels, start.columns
        assert labels is not None and columns is not None
        first = Subtree(
            steps_of(inverse(labels)[start.perm], columns), Statistics(1, 0, cost_from(columns).height, 0, 0)
        )
        improver = Improver(plan, subgraph._replace(labels=None), graph.volume, is_ordered=True)
        rounds = _Rounds(lambda best, _: Outcome(labels[best.order], start.choices), improver, report)
        return rounds.end(_tasks_for(plan, graph), [first], cancel)

    return Task("prepare", graph.volume, begin, local=True)


def finished_under_halo(
    graph: Graph, outcome: Outcome, is_lowest: bool, cancel: bytearray
) -> tuple[NDArray[np.int32], EliminationTree]:
    """The post-order and the tree of an outcome under a halo, which `graph` has as its last vertices."""
    if outcome.columns is not None and not is_lowest:
        return outcome.perm, outcome.columns
    return postordered_under_halo(graph, outcome.perm, is_lowest, cancel)


def _order(plan: Plan, graph: Graph, context: Context, varied: bool, cancel: bytearray) -> Outcome:
    return Pipeline(plan, graph, context, varied, cancel).order(cancel)


def _prepare(
    plan: Plan, graph: Graph, context: Context, varied: bool, report: Report, cancel: bytearray
) -> Fork[Outcome]:
    pipeline = Pipeline(plan, graph, context, varied, cancel)
    if pipeline.is_settled:
        whole = Task("subtree", graph.volume, pipeline.order, local=True, ordered=int(graph.weights.sum()))
        return Fork([whole], Join[Outcome]("finish", 0, lambda outcomes, cancel: outcomes[0]))
    pipeline.trim()
    improver = pipeline.improver()
    return _Rounds(pipeline.finish, improver, report).start(_tasks_for(plan, improver.subgraph.graph))


def _tasks_for(plan: Plan, graph: Graph) -> SubtreeTasks:
    return SubtreeTasks(plan, max(graph.volume // SUBTREE_TASKS, SMALLEST_GRAIN))


class _Rounds(NamedTuple):
    finish: Callable[[Subtree, bytearray], Outcome]
    improver: Improver
    report: Report

    def start(self, tasks: SubtreeTasks) -> Fork[Outcome]:
        subgraph = self.improver.subgraph
        return Fork([tasks.task(subgraph)], Join[Outcome]("finish", subgraph.graph.volume, partial(self.end, tasks)))

    def end(self, tasks: SubtreeTasks, subtrees: list[Subtree], cancel: bytearray) -> Outcome | Fork[Outcome]:
        if (best := self.improver.adopt(subtrees[0], cancel)) is not None:
            return self.finish(best, cancel)
        if progress := self.improver.progress:
            self.report(*progress)
        return self.start(tasks._replace(is_counted=not progress))
