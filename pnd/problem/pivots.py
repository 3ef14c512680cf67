"""Pairs of rows for 2 x 2 pivots (Duff and Pralet). Alone, a row with a zero diagonal would be delayed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pnd.graph.build.pattern import array_of
from pnd.graph.coarsen.pairing import mates_of
from pnd.problem.constraints import Constraints

# Two rows may pair up if their entry's square is this many times the product of their diagonals. No scaling changes
# that ratio. Solvers take a pivot that is a hundredth of its column.
LEAST_GAIN = 1e3
# The logarithm that stands for a zero, which is below that of any ratio of doubles.
ZERO = -1e4


def sizes_of(matrix: Any) -> Any:
    """The magnitudes of the entries, as a CSR array."""
    matrix = matrix if sparse.issparse(matrix) else array_of(matrix) * 1.0
    sizes = abs(sparse.csr_array(matrix)).astype(float)
    sizes.sum_duplicates()
    if not np.isfinite(sizes.data).all():
        raise ValueError("pivots needs finite values, but the matrix has an entry that is infinite or NaN")
    return sizes


def with_pairs(constraints: Constraints, sizes: Any) -> Constraints:
    """The constraints, with a block for each pair. Rows of `last`, of other blocks or of two stages do not pair."""
    with np.errstate(divide="ignore"):
        diagonal = np.maximum(np.log(sizes.diagonal()), ZERO)
    tails, heads = _wanted_edges(sizes, diagonal, constraints)
    mates = mates_of(len(diagonal), tails, heads, np.flatnonzero(diagonal == ZERO).astype(np.int32))
    if np.all(mates < 0):
        return constraints
    leaders = np.arange(len(mates), dtype=np.int32) if constraints.leaders is None else constraints.leaders
    # The stronger row goes first, and mostly leaves its mate a good diagonal.
    turns = ((mates >= 0) & (diagonal < diagonal[mates])).astype(np.int32)
    return constraints._replace(
        leaders=np.where(mates < 0, leaders, np.minimum(leaders, leaders[mates])),
        turns=turns if constraints.turns is None else turns + constraints.turns,
    )


def _wanted_edges(
    sizes: Any, diagonal: NDArray[np.float64], constraints: Constraints
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """By falling gain. Of equal ones, as in a pattern, those between short rows come first: they add least fill."""
    entries = sizes.tocoo(copy=False)
    with np.errstate(divide="ignore"):
        gains = 2 * np.log(entries.data) - diagonal[entries.row] - diagonal[entries.col]
    wanted = np.flatnonzero((gains > np.log(LEAST_GAIN)) & (entries.row != entries.col))
    rows, columns, gains = entries.row[wanted], entries.col[wanted], gains[wanted]
    # Each edge once, with its larger entry, so that one triangle gives what the whole matrix does.
    gains = sparse.csr_array((gains * _may_pair(constraints, rows, columns), (rows, columns)), sizes.shape)
    edges = sparse.triu(gains.maximum(gains.T), format="coo")
    tails, heads, largest = edges.row.astype(np.int32), edges.col.astype(np.int32), edges.data
    degrees = np.bincount(np.concatenate([tails, heads]), minlength=len(diagonal))
    # Rounded, so that the last bit of a logarithm, which depends on the processor, seldom decides.
    order = np.lexsort((degrees[tails] + degrees[heads], -np.floor(largest + 1 / np.pi)))
    return tails[order], heads[order]


def _may_pair(constraints: Constraints, rows: NDArray[np.integer], columns: NDArray[np.integer]) -> NDArray[np.bool_]:
    allowed = np.ones(len(rows), bool)
    if constraints.stages is not None:
        allowed &= constraints.stages[rows] == constraints.stages[columns]
    if constraints.leaders is not None:
        is_alone = np.bincount(constraints.leaders)[constraints.leaders] == 1
        allowed &= is_alone[rows] & is_alone[columns]
    return allowed
