"""One ordering as tasks: its first and last steps stay where it began, and the remainder's subtrees are handed out."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from pnd.dissection.kernel.improver import Improver
from pnd.dissection.kernel.pipeline import Pipeline
from pnd.dissection.kernel.subproblem import Context, Outcome, Subgraph, Subtree
from pnd.dissection.settings.plan import Plan
from pnd.dissection.tasks.subtrees import SubtreeTasks
from pnd.graph.containers.csr import Graph
from pnd.scheduler.tasks import Fork, Join, Task
from pnd.tree.columns import EliminationTree
from pnd.tree.halo import postordered_under_halo, tree_under_halo

# A graph is cut into about this many subtree tasks, but none so small that handing it over costs much.
SUBTREE_TASKS = 128
SMALLEST_GRAIN = 100_000


def pipeline_task(plan: Plan, graph: Graph, context: Context, varied: bool = False) -> Task[Outcome]:
    """Orders a graph under any context, as a `Pipeline`. With a halo, the outcome is not yet post-ordered."""
    volume = graph.volume
    if volume <= SMALLEST_GRAIN and not plan.improving.moves:
        # NumPy's own sum would be a twentieth of a call on a dozen vertices.
        ordered = sum(graph.weights[: graph.size].tolist())
        return Task("subtree", volume, partial(_order, plan, graph, context, varied), ordered=ordered)
    return Task("prepare", volume, partial(_prepare, plan, graph, context, varied), local=True)


def finished_under_halo(
    graph: Graph, outcome: Outcome, is_lowest: bool, cancel: bytearray
) -> tuple[NDArray[np.int32], EliminationTree]:
    """The post-order and the tree of an outcome under a halo, which `graph` has as its last vertices."""
    if outcome.columns is not None and not is_lowest:
        return outcome.perm, outcome.columns
    order = postordered_under_halo(graph, outcome.perm, is_lowest, cancel)
    return order, tree_under_halo(graph, order, cancel)


def _order(plan: Plan, graph: Graph, context: Context, varied: bool, cancel: bytearray) -> Outcome:
    return Pipeline(plan, graph, context, varied, cancel).order()


def _prepare(plan: Plan, graph: Graph, context: Context, varied: bool, cancel: bytearray) -> Fork[Outcome]:
    pipeline = Pipeline(plan, graph, context, varied, cancel)
    rest = pipeline.remainder()
    subtrees = SubtreeTasks(plan, max(rest.graph.volume // SUBTREE_TASKS, SMALLEST_GRAIN))
    return Fork([subtrees.whole(rest)], Join("finish", graph.volume, partial(_finish, pipeline, subtrees, rest)))


def _finish(
    pipeline: Pipeline, tasks: SubtreeTasks, rest: Subgraph, subtrees: list[Subtree], cancel: bytearray
) -> Outcome | Fork[Outcome]:
    subtree = pipeline.annealed(subtrees[0], cancel)
    if not tasks.plan.improving.moves:
        return pipeline.finish(subtree, cancel)
    return _next_round(pipeline, tasks._replace(is_counted=False), Improver(tasks.plan, rest, subtree), cancel)


def _next_round(
    pipeline: Pipeline, tasks: SubtreeTasks, improver: Improver, cancel: bytearray
) -> Outcome | Fork[Outcome]:
    if not improver.rounds_left:
        return pipeline.finish(improver.best, cancel)
    domains = improver.domains(cancel)
    join: Join[Outcome] = Join("anneal", domains.graph.volume, partial(_end_round, pipeline, tasks, improver))
    return Fork([tasks.task(domains)], join)


def _end_round(
    pipeline: Pipeline, tasks: SubtreeTasks, improver: Improver, subtrees: list[Subtree], cancel: bytearray
) -> Outcome | Fork[Outcome]:
    improver.adopt(subtrees[0], cancel)
    return _next_round(pipeline, tasks, improver, cancel)
