"""Ost's ordering by clusters: the graph of the clusters is ordered, and each cluster then becomes a stage."""

import numpy as np

from pnd.dissection.tasks.pipeline import pipeline_task
from pnd.graph.coarsen.groups import contracted
from pnd.graph.coarsen.propagation import propagate_labels
from pnd.graph.containers.csr import Graph
from pnd.ordering.contest import Entry
from pnd.spread.graph import SpreadGraph
from pnd.spread.routes import Indices


def refined_by_clusters(graph: SpreadGraph, stages: Indices | None, entry: Entry) -> Indices:
    """On a team of one."""
    cluster = propagate_labels(graph.gathered(), entry.context.seed, graph.team.cancel)
    count = int(cluster.max(initial=-1)) + 1
    rows, _ = contracted(graph.rows, None, cluster, cluster, count)
    quotient = Graph(*rows, np.bincount(cluster, graph.weights, count).astype(np.int32))
    (outcome,) = graph.team.run([pipeline_task(entry.plan, quotient, entry.context, entry.is_varied)])
    keys = np.argsort(outcome.perm)[cluster] + (0 if stages is None else stages.astype(np.int64) * count)
    return np.unique(keys, return_inverse=True)[1].astype(np.int32)
