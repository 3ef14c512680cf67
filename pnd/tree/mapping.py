"""Proportional mapping of an assembly tree to ranks (after Pothen and Sun 1993), and the speed-up that it allows."""

import operator
from dataclasses import dataclass
from typing import Any

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.types import Doubles, Ints
from cython.cimports.pnd.graph.containers.view import double_data, int_data
from cython.cimports.pnd.graph.containers.workspace import Workspace
from numpy.typing import NDArray

MOST_RANKS = 1 << 24

# A front keeps one rank busy for every so many rows. Otherwise a chain of tiny fronts would seem to scale.
ROWS_PER_RANK = 32


@dataclass(frozen=True, eq=False)
class RankMapping:
    """Front i belongs to the ranks `range(first[i], first[i] + count[i])`, which are among its parent's.

    Attributes:
        speedup: The ops divided by the predicted time. Each rank first factors the subtrees that are its alone. A
            shared front starts once all its ranks are free, and its ops are divided evenly among them, or among
            one rank for every 32 rows if that is fewer. Communication is taken to be free.
    """

    first: NDArray[np.int32]
    count: NDArray[np.int32]
    speedup: float


def proportional_mapping(parent: Any, front_sizes: Any, ops: Any, ranks: Any) -> RankMapping:
    """Map a post-ordered tree."""
    if not 1 <= operator.index(ranks) <= MOST_RANKS:
        raise ValueError(f"the number of ranks must be from 1 to {MOST_RANKS:,}, not {ranks}")
    work: Workspace = Workspace()
    size: cython.int = len(parent)
    # The roots are the children of one more front, which is empty and has all the ranks.
    parents = np.where(parent < 0, size, parent).astype(np.int32)
    first, count = np.zeros(size + 1, np.int32), np.full(size + 1, ranks, np.int32)
    _share_ranks(work, size, int_data(parents), double_data(ops), int_data(first), int_data(count))
    alone = count[:size] == 1
    loads = np.bincount(first[:size][alone], ops[alone], ranks).astype(float)
    durations = np.append(ops / np.clip(front_sizes // ROWS_PER_RANK, 1, count[:size]), [0.0])
    time = _finish_time(
        work, size, int_data(parents), int_data(first), int_data(count), double_data(loads), double_data(durations)
    )
    return RankMapping(first[:size], count[:size], float(ops.sum() / time) if ranks > 1 and size else 1.0)


@cython.cfunc
@cython.exceptval(-1, check=False)
def _share_ranks(work: Workspace, size: cython.int, parent: Ints, ops: Doubles, first: Ints, count: Ints) -> cython.int:
    """Lay the children side by side over their parent's ranks, as wide as their subtrees' ops, and round the ends.

    A child that is left with nothing gets the rank under its middle.
    """
    below = cython.cast(Doubles, work.flags((size + 1) * cython.sizeof(cython.double)))
    earlier = work.doubles(size)
    for node in range(size):
        earlier[node] = below[parent[node]]
        below[parent[node]] += below[node] + ops[node]
    for node in range(size - 1, -1, -1):
        above = parent[node]
        left: cython.double = count[above] * earlier[node] / below[above]
        right: cython.double = count[above] * (earlier[node] + (below[node] + ops[node])) / below[above]
        start, end = cython.cast(cython.int, left + 0.5), cython.cast(cython.int, right + 0.5)
        if start == end:
            start = min(cython.cast(cython.int, (left + right) / 2), count[above] - 1)
            end = start + 1
        first[node], count[node] = first[above] + start, end - start
    return 0


@cython.cfunc
@cython.exceptval(-1, check=False)
def _finish_time(
    work: Workspace, size: cython.int, parent: Ints, first: Ints, count: Ints, loads: Doubles, durations: Doubles
) -> cython.double:
    """When the last shared front ends, if each rank starts with its load of whole subtrees."""
    ready = cython.cast(Doubles, work.flags((size + 1) * cython.sizeof(cython.double)))
    waited = work.flags(size + 1)  # whether a child has already waited for the loads of all the same ranks
    for node in range(size + 1):
        if count[node] > 1 and not waited[node]:
            for rank in range(first[node], first[node] + count[node]):
                ready[node] = max(ready[node], loads[rank])
        if count[node] > 1 and node < size:
            ready[parent[node]] = max(ready[parent[node]], ready[node] + durations[node])
            waited[parent[node]] |= count[node] == count[parent[node]]
    return ready[size]
