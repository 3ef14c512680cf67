"""Greedy orders for A^T A that never form it: the rows of A are the elements that the elimination starts from."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.containers.types import Vertex
from cython.cimports.pnd.graph.containers.view import int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.leaf.engine import Step, Steps, eliminate_all
from cython.cimports.pnd.leaf.loading import load_multisector
from cython.cimports.pnd.leaf.scores import Score
from numpy.typing import NDArray

from pnd.graph.build.product import ProductPattern
from pnd.graph.build.product_kernels import rows_by_column
from pnd.graph.containers.csr import Graph
from pnd.graph.reductions.dense import DENSE_RATIO, dense_degree
from pnd.leaf.engine import budget_for, completed

# The engine scans a halo variable's list after every pivot unless it is longer than this.
SHORTEST_DENSE_COLUMN = 256
# A product has about this many times the entries of its matrix.
ROW_SCANS = 4


def order_from_rows(
    pattern: ProductPattern, score: Score, stages: Any = None, first: int = 0, cancel: bytearray | None = None
) -> NDArray[np.int32]:
    """A greedy order of the columns, by `stages`. Dense columns wait in the halo, and follow all others.

    The columns are numbered cyclically from `first`, which changes how ties break.
    """
    is_dense = _dense_columns(pattern)
    sparse = np.roll(np.flatnonzero(~is_dense), -first).astype(np.int32)
    dense = np.flatnonzero(is_dense).astype(np.int32)
    labels = np.concatenate([sparse, dense])
    numbers = np.empty(pattern.size, np.int32)
    numbers[labels] = np.arange(pattern.size, dtype=np.int32)
    pattern = ProductPattern(pattern.offsets, numbers[pattern.columns], pattern.weights[labels])
    if stages is not None:
        pattern, stages = _kept_apart(pattern, len(sparse)), stages[sparse]
    return np.concatenate([sparse[_eliminate(pattern, len(sparse), score, stages, cancel)], dense])


def _dense_columns(pattern: ProductPattern) -> NDArray[np.bool_]:
    """In a tall matrix every column is long, so a dense one must also stand out from the mean."""
    counts = np.bincount(pattern.columns, minlength=pattern.size)
    mean = len(pattern.columns) / max(int(np.count_nonzero(counts)), 1)
    return counts > max(SHORTEST_DENSE_COLUMN, 10 * mean, min(dense_degree(pattern.size), DENSE_RATIO * mean))


def _kept_apart(pattern: ProductPattern, count: int) -> ProductPattern:
    """Give the first columns a row each. Loading merges equal columns, and does not know their stages."""
    own = np.arange(count, dtype=np.int32)
    offsets = np.concatenate([pattern.offsets, own.astype(np.int64) + len(pattern.columns) + 1])
    return ProductPattern(offsets, np.concatenate([pattern.columns, own]), pattern.weights)


def _eliminate(pattern: ProductPattern, size: Vertex, score: Score, stages: Any, cancel: bytearray | None) -> Any:
    """Order the first `size` columns. They are loaded as a multisector whose domains are the rows."""
    work: Workspace = Workspace(0, cancel)
    height: Vertex = len(pattern.offsets) - 1
    # The loader sees a neighbour only through `node_of`, so the lists may hold the numbers of rows.
    offsets, rows = rows_by_column(pattern, cancel)
    incidence = Graph(offsets, rows, pattern.weights, pattern.size - size)
    view = view_of(work, incidence)
    table = np.full((size, cython.sizeof(Step) // cython.sizeof(cython.int)), -1, np.int32)
    budget: cython.longlong = budget_for(ROW_SCANS * pattern.volume, score)
    steps = cython.cast(Steps, int_data(table))
    with cython.nogil:
        variables, node_of = work.ints(size), work.ints(height)
        for column in range(size):
            variables[column] = column
        for row in range(height):
            node_of[row] = size + view.halo + row
        quotient = load_multisector(work, view, variables, size, node_of, height, cython.NULL)
    quotient.may_postpone = True
    if stages is not None:
        by_stage = np.argsort(stages, kind="stable").astype(np.int32)
        quotient.by_stage = int_data(by_stage)
        memcpy(quotient.stage, int_data(stages), size * cython.sizeof(cython.int))
    with cython.nogil:
        eliminate_all(work, quotient, score, steps, work.ints(height), budget)
    return completed(table[:, 0], np.diff(offsets))
