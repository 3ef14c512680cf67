"""A greedy order by stages, in time that no graph can make quadratic."""

import numpy as np
from numpy.typing import NDArray

from pnd.dissection.kernel.calls import root_context, subgraph_of
from pnd.graph.containers.csr import Graph
from pnd.graph.reductions.dense import hub_degree
from pnd.leaf.engine import budget_for, completed, greedy_steps
from pnd.leaf.scores import Score

# So many stages leave little choice, and get a third of the budget.
MANY_STAGES = 256

_INSIDE, _HALO = 0, 2

Indices = NDArray[np.int32]


def order_by_stages(graph: Graph, score: Score, stages: Indices, cancel: bytearray) -> Indices:
    """Dense rows wait in the halo, and end their stages. Those of stage 0 do not, since all the fill starts there."""
    is_dense = (np.diff(graph.offsets)[: graph.size] > hub_degree(graph.size, len(graph.neighbors))) & (stages > 0)
    part, labels = graph, np.arange(graph.size, dtype=np.int32)
    if is_dense.any():
        subgraph = subgraph_of(graph, root_context(0, 0), cancel, is_dense * np.uint8(_HALO), _INSIDE)
        part, labels = subgraph.graph, np.asarray(subgraph.labels)
    budget = budget_for(graph.volume, score) // (3 if stages.max(initial=0) >= MANY_STAGES else 1)
    steps = greedy_steps(part, score, stages[labels], cancel, budget)
    order = labels[completed(steps[:, 0], np.diff(part.offsets))]
    return by_stage(np.concatenate([order, np.flatnonzero(is_dense).astype(np.int32)]), stages)


def by_stage(order: Indices, stages: Indices | None) -> Indices:
    return order if stages is None else order[np.argsort(stages[order], kind="stable")]
