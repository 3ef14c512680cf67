"""A whole ordering as tasks: compress and reduce, order the kernel, expand, and keep the best of several tries."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pnd.dissection.calls import Calls, root_context
from pnd.dissection.plan import Plan
from pnd.dissection.presets import plan_for
from pnd.dissection.recipes import Recipe
from pnd.dissection.subproblem import Outcome, Subgraph, Subtree
from pnd.dissection.subtrees import Fork, Task, subtree_task
from pnd.graph.csr import Graph
from pnd.graph.reductions.reducer import Reducer
from pnd.tree.cost import cost_of
from pnd.tree.elimination import postordered
from pnd.tree.lowest import lowest_tree

__all__ = ["Outcome", "ordering_task", "planned_task"]

# A graph is cut into about this many subtree tasks, but none so small that handing it over costs much.
SUBTREE_TASKS = 256
SMALLEST_GRAIN = 100_000


def ordering_task(graph: Graph, recipe: Recipe, objective: str, seed: int, tries: int) -> Task:
    """The task whose value is the graph's `Outcome`."""
    return planned_task(graph, plan_for(recipe, objective), seed, tries)


def planned_task(graph: Graph, plan: Plan, seed: int, tries: int) -> Task:
    if tries == 1 and not plan.rivals:
        return PrepareTask(plan, graph, seed, 0)
    return ContestTask(plan, graph, seed, tries)


@dataclass(frozen=True)
class ContestTask(Task):
    seed: int
    tries: int

    label = "prepare"
    local = True

    def run(self, cancel: bytearray) -> Fork:
        entries = [(self.plan, number) for number in range(self.tries)] + [(rival, 0) for rival in self.plan.rivals]
        tasks = [PrepareTask(plan, self.graph, self.seed, number) for plan, number in entries]
        return Fork(tasks, partial(JudgeTask, self.plan, self.graph))


@dataclass(frozen=True)
class JudgeTask(Task):
    outcomes: list[Outcome]

    label = "finish"
    local = True

    def run(self, cancel: bytearray) -> Outcome:
        def value(outcome: Outcome) -> float:
            cost = cost_of(self.graph, outcome.perm, cancel)
            return (cost.ops if self.plan.squares else cost.nnz) * cost.height**self.plan.height_power

        return min(self.outcomes, key=value)


@dataclass(frozen=True)
class PrepareTask(Task):
    seed: int
    number: int

    label = "prepare"
    local = True

    def run(self, cancel: bytearray) -> Fork:
        plan, calls = self.plan, Calls(self.plan, cancel)
        context = root_context(self.seed % 2**64, self.number)
        compressed = Reducer(["indistinguishable"]).apply(self.graph, cancel)
        # Renumbering costs greedy methods the matrix's own order, which breaks their ties well.
        base = calls.renumber(compressed.kernel, context) if plan.attempts else _as_it_is(compressed.kernel, context)
        reduced = Reducer(() if plan.every_level else plan.reductions, plan.exhaustive).apply(base.graph, cancel)
        if reduced.kernel is base.graph:
            kernel = base._replace(labels=None)
        else:
            kernel = calls.renumber(reduced.kernel, context) if plan.attempts else _as_it_is(reduced.kernel, context)
        grain = max(kernel.graph.volume // SUBTREE_TASKS, SMALLEST_GRAIN)
        finish = partial(FinishTask, plan, base.graph, compressed, base.labels, reduced, kernel.labels)
        return Fork([subtree_task(plan, kernel, grain)], finish)


def _as_it_is(graph: Graph, context: dict[str, Any]) -> Subgraph:
    return Subgraph(graph, np.array([0, graph.size], np.int32), context)


@dataclass(frozen=True)
class FinishTask(Task):
    compressed: Any
    labels: NDArray[np.int32] | None
    reduced: Any
    kernel_labels: NDArray[np.int32] | None
    subtrees: list[Subtree]

    label = "finish"
    local = True

    def run(self, cancel: bytearray) -> Outcome:
        subtree = self.subtrees[0]
        order = self.reduced.expand(_relabelled(subtree.order, self.kernel_labels))
        order = (lowest_tree if self.plan.lowest else postordered)(self.graph, order, cancel)
        perm = self.compressed.expand(_relabelled(order, self.labels))
        reduced, dissected = self.reduced.eliminated + subtree.verdict["reduced"], subtree.dissected
        return Outcome(perm, reduced, dissected, int(self.graph.weights.sum()) - reduced - dissected)


def _relabelled(order: NDArray[np.int32], labels: NDArray[np.int32] | None) -> NDArray[np.int32]:
    return order if labels is None else labels[order]
