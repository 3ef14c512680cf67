"""Blocks with gaps: the unknowns of one node, whose rows differ only because assembly dropped some zeros.

Numbered node by node they are 1 apart, and field by field the number of nodes. A sample tells that stride.
"""

from collections import Counter

import numpy as np

from pnd.graph.build.rows import Rows, rows_of
from pnd.graph.containers.passes import hashed
from pnd.scheduler.team import Team
from pnd.simplify.likeness import likeness
from pnd.spread.graph import SpreadGraph
from pnd.spread.routes import Bounds, Indices, Route, looked_up, where

# A smaller or sparser graph has too little time to save.
LEAST_SIZE = 2000
LEAST_DEGREE = 12
SAMPLE = 32
MOST_SAMPLED_DEGREE = 1000
# Two rows are alike if they share this much of their neighbours. Two nodes of a mesh share half at most. In elasticity
# on a regular mesh of tetrahedra, the unknowns of one node share only 0.64.
ALIKE = 0.6
# This share of the sample must have a row that is alike at the stride, but not the same.
LEAST_SHARE = 0.3
# A longer run of rows that are alike is a band or a clique, and no node.
MOST_UNKNOWNS = 8


def blocks_with_gaps(graph: SpreadGraph) -> Indices | None:
    """For each of this member's rows, the first of its node. None if the graph shows no such nodes."""
    team, bounds, rows, size = graph.team, graph.bounds, graph.rows, graph.vertices
    if size < LEAST_SIZE or graph.entries < LEAST_DEGREE * size:
        return None
    stride = _stride(team, bounds, rows)
    if stride is None:
        return None
    numbers = graph.numbers
    earlier = np.maximum(numbers - np.int32(stride), 0)
    own = np.arange(len(numbers), dtype=np.int32)
    others, places = (rows, earlier) if team.size == 1 else (_fetched(team, bounds, rows, earlier), own)
    follows = (numbers >= stride) & (likeness(rows, own, others, places, earlier) >= ALIKE)
    leaders = np.where(follows, earlier, numbers)
    for _ in range(MOST_UNKNOWNS.bit_length()):
        leaders = looked_up(team, bounds, leaders, leaders)
    # The doubling has reached every leader within twice the limit, and a longer run has a row that far behind its own.
    is_long = np.zeros(len(numbers), np.int32)
    behind = leaders[numbers - leaders >= MOST_UNKNOWNS * stride]
    is_long[Route.to_owners(team, bounds, behind).send(behind)[0] - bounds[team.rank]] = 1
    labels = np.where(looked_up(team, bounds, is_long | follows, leaders), numbers, leaders)
    merged = team.total(np.count_nonzero(labels != numbers))
    return labels if merged >= LEAST_SHARE * size else None


def _stride(team: Team, bounds: Bounds, rows: Rows) -> int | None:
    start, end = bounds[team.rank : team.rank + 2]
    sample = hashed(np.arange(SAMPLE, dtype=np.int32), 0, int(bounds[-1]))
    own = sample[(start <= sample) & (sample < end)] - np.int32(start)
    own = own[rows.offsets[own + 1] - rows.offsets[own] <= MOST_SAMPLED_DEGREE]
    offsets, neighbors = rows_of(rows, own)
    places = np.repeat(own, np.diff(offsets))
    distances = abs(places + np.int32(start) - neighbors)
    # Only a distance that is common in the sample can be the stride, and the other rows are not worth comparing.
    seen, times = np.unique(np.concatenate(team.share(distances)), return_counts=True)
    is_possible = np.isin(distances, seen[times >= LEAST_SHARE * SAMPLE])
    places, neighbors = places[is_possible], neighbors[is_possible]
    numbers, each = places + np.int32(start), np.arange(len(neighbors), dtype=np.int32)
    others, at = (rows, neighbors) if team.size == 1 else (_fetched(team, bounds, rows, neighbors), each)
    shares = likeness(rows, places, others, at, neighbors)
    close = where((shares >= ALIKE) & (shares < 1))
    found = set(zip(numbers[close].tolist(), abs(numbers - neighbors)[close].tolist(), strict=True))
    counts = Counter(stride for share in team.share(found) for _, stride in share)
    stride = min(counts, key=lambda stride: (-counts[stride], stride), default=0)
    return stride if counts[stride] >= LEAST_SHARE * SAMPLE else None


def _fetched(team: Team, bounds: Bounds, rows: Rows, numbers: Indices) -> Rows:
    """The rows with these numbers, from whoever holds them."""
    order = np.argsort(numbers, kind="stable").astype(np.int32)
    letters = np.split(numbers[order], np.searchsorted(numbers[order], bounds[1:-1]))
    asked = team.exchange([[letter] for letter in letters])
    answers = (rows_of(rows, letter[0] - np.int32(bounds[team.rank])) for letter in asked)
    arrived = team.exchange([[np.diff(offsets).astype(np.int32), entries] for offsets, entries in answers])
    lengths, entries = (np.concatenate(column) for column in zip(*arrived, strict=True))
    return rows_of(Rows(np.append([0], np.cumsum(lengths)), entries), np.argsort(order).astype(np.int32))
