"""The tasks that build a skeleton: every chunk is matched, and then every chunk is contracted."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pnd.dissection.forks import Fork, Task
from pnd.graph.csr import Graph
from pnd.separators.skeleton import Skeleton, chunk_of, contract_chunk, joined, match_chunk

# More chunks would be thinner than their clusters.
MOST_CHUNKS = 16
CHUNK_VOLUME = 300_000


def skeleton_fork(graph: Graph, ratio: int, seed: int) -> Fork:
    """A fork whose value is the graph's `Skeleton`."""
    count = min(max(graph.volume // CHUNK_VOLUME, 1), MOST_CHUNKS, graph.size)
    bounds = [graph.size * index // count for index in range(count + 1)]
    chunks = [(chunk_of(graph, start, end), start) for start, end in pairwise(bounds)]
    tasks = [Task("coarsen", graph.volume, match_chunk, (chunk, start, ratio, seed + start)) for chunk, start in chunks]
    return Fork(tasks, Task("coarsen", graph.volume, _contract_all, (graph.volume, chunks), local=True))


def _contract_all(size: int, chunks: list[tuple[Graph, int]], clusters: list[NDArray[np.int32]], _: bytearray) -> Fork:
    bases = np.cumsum([0, *(part.max() + 1 for part in clusters)]).tolist()
    cluster = np.concatenate([part + np.int32(base) for part, base in zip(clusters, bases, strict=False)])
    tasks = [
        Task("coarsen", size, contract_chunk, (chunk, start, cluster, base, end - base, bases[-1]))
        for (chunk, start), (base, end) in zip(chunks, pairwise(bases), strict=True)
    ]
    return Fork(tasks, Task("coarsen", size, _join, (cluster,), local=True))


def _join(cluster: NDArray[np.int32], parts: list[Skeleton], _: bytearray) -> Skeleton:
    return joined(parts, cluster)
