"""Patterns as small images: the fraction of each square of the matrix that holds entries."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph
from pnd.result.ordering import Ordering
from pnd.tree.factor import binned_factor

MOST_BINS = 200
ROWS_AT_ONCE = 1 << 15

# A factor with more entries is drawn from evenly spaced rows, at least one in every bin.
MOST_ENTRIES = 200_000_000


def bin_width(size: int) -> int:
    return max(1, -(-size // MOST_BINS))


def matrix_density(graph: Graph, positions: NDArray[np.int32]) -> NDArray[np.float64]:
    """The pattern with a full diagonal, when each vertex is moved to its position."""
    width = bin_width(graph.size)
    bin_of = positions // width
    sides = np.bincount(bin_of)
    counts = np.diag(sides).ravel()
    for first in range(0, graph.size, ROWS_AT_ONCE):
        offsets = graph.offsets[first : first + ROWS_AT_ONCE + 1]
        rows = np.repeat(bin_of[first : first + ROWS_AT_ONCE], np.diff(offsets))
        columns = bin_of[graph.neighbors[offsets[0] : offsets[-1]]]
        counts = counts + np.bincount(rows * len(sides) + columns, minlength=len(counts))
    return _density(counts, sides, sides)


def factor_density(graph: Graph, ordering: Ordering) -> NDArray[np.float64]:
    """The pattern of L, which is not formed."""
    width = bin_width(graph.size)
    stride = min(1 + ordering.cost.nnz // MOST_ENTRIES, width)
    counts = binned_factor(graph, ordering.perm, ordering.elimination_tree, width, stride)
    bin_of = np.arange(graph.size) // width
    return _density(counts, np.bincount(bin_of[::-stride]), np.bincount(bin_of))


def _density(counts: Any, heights: Any, widths: Any) -> NDArray[np.float64]:
    return counts.reshape(len(heights), len(widths)) / np.outer(heights, widths)
