"""The tasks that order a subgraph. A large one forks into attempts, then into its sides, and merges them again.

Their sizes follow from the graph alone, and a subgraph's order is the same whether it is one task or many.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pnd.dissection.calls import Calls
from pnd.dissection.plan import Plan
from pnd.dissection.subproblem import Division, Subgraph, Subtree
from pnd.graph.csr import Graph
from pnd.graph.reductions.reducer import Reducer


@dataclass(frozen=True)
class Fork:
    """Run `subtasks`, then the task that `join` makes of their values."""

    subtasks: Sequence[Any]
    join: Callable[[list[Any]], Any]


@dataclass(frozen=True)
class Task:
    """A task on one graph."""

    plan: Plan
    graph: Graph

    label: ClassVar[str]
    local: ClassVar[bool] = False

    @property
    def size(self) -> int:
        return self.graph.volume

    @property
    def ordered(self) -> int:
        return 0

    def run(self, cancel: bytearray) -> object:
        raise NotImplementedError


def subtree_task(plan: Plan, subgraph: Subgraph, grain: int) -> Task:
    """The task whose value is the subgraph's `Subtree`. Subgraphs of at most `grain` in volume are not divided."""
    kind = WholeTask if subgraph.graph.volume <= grain else ReduceTask if plan.every_level else TriageTask
    return kind(plan, subgraph.graph, subgraph.ends, subgraph.context, grain)


@dataclass(frozen=True)
class SubgraphTask(Task):
    ends: NDArray[np.int32]
    context: dict[str, Any]
    grain: int

    @property
    def subgraph(self) -> Subgraph:
        return Subgraph(self.graph, self.ends, self.context)


class WholeTask(SubgraphTask):
    label = "subtree"

    @property
    def ordered(self) -> int:
        return int(self.graph.weights[: self.graph.size].sum())

    def run(self, cancel: bytearray) -> Subtree:
        return Calls(self.plan, cancel).order(self.subgraph)


class TriageTask(SubgraphTask):
    """Finds out what a large subgraph needs, and does as much of it as cannot be shared out."""

    label = "separator"

    def run(self, cancel: bytearray) -> Subtree | Fork:
        calls = Calls(self.plan, cancel)
        due = calls.triage(self.subgraph)
        split = partial(SplitTask, self.plan, self.graph, self.ends, self.context, self.grain)
        if isinstance(due, Division):
            return split([due]).run(cancel)
        if len(due) > 1:
            return Fork([AttemptTask(self.plan, self.graph, self.context, attempt) for attempt in due], split)
        if due:
            return split([calls.attempt(self.graph, self.context, due[0])]).run(cancel)
        return calls.finish_leaf(self.subgraph)


@dataclass(frozen=True)
class AttemptTask(Task):
    context: dict[str, Any]
    attempt: int

    label = "separator"

    def run(self, cancel: bytearray) -> Division:
        return Calls(self.plan, cancel).attempt(self.graph, self.context, self.attempt)


@dataclass(frozen=True)
class SplitTask(SubgraphTask):
    divisions: list[Division]

    label = "split"

    def run(self, cancel: bytearray) -> Subtree | Fork:
        calls = Calls(self.plan, cancel)
        side, context = calls.choose(self.graph, self.context, self.divisions)
        if side is None:
            return calls.finish_leaf(self.subgraph)
        parts = [calls.cut(self.graph, context, side, wanted) for wanted in range(2)]
        labels = [part.labels for part in parts]
        shares = [part.context["share"] / context["share"] for part in parts]
        join = partial(MergeTask, self.plan, self.graph, context, side, labels, shares)
        return Fork([subtree_task(self.plan, part, self.grain) for part in parts], join)


@dataclass(frozen=True)
class MergeTask(Task):
    context: dict[str, Any]
    side: NDArray[np.uint8]
    labels: list[Any]
    shares: list[float]
    subtrees: list[Subtree]

    label = "merge"

    def run(self, cancel: bytearray) -> Subtree:
        parts = list(zip(self.subtrees, self.labels, self.shares, strict=True))
        return Calls(self.plan, cancel).merge(self.graph, self.context, self.side, parts)


class ReduceTask(SubgraphTask):
    label = "reduce"

    def run(self, cancel: bytearray) -> Fork:
        reduced = Reducer(self.plan.reductions, self.plan.exhaustive).apply(self.graph, cancel)
        kernel = Calls(self.plan, cancel).renumber(reduced.kernel, self.context)
        dissect = TriageTask(self.plan, kernel.graph, kernel.ends, self.context, self.grain)
        return Fork([dissect], partial(ExpandTask, self.plan, self.graph, reduced, kernel.labels))


@dataclass(frozen=True)
class ExpandTask(Task):
    reduced: Any
    labels: Any
    subtrees: list[Subtree]

    label = "reduce"

    def run(self, cancel: bytearray) -> Subtree:
        kernel = self.subtrees[0]
        counts = {"reduced": kernel.verdict["reduced"] + self.reduced.eliminated, "dissected": kernel.dissected}
        order = self.reduced.expand(self.labels[kernel.order])
        return Calls(self.plan, cancel).chain(self.graph, order, kernel.verdict | counts)
