"""The pattern of A^T A, held as the rows of A: each row joins its columns into a clique."""

from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from pnd.graph.build.product_kernels import product_graph
from pnd.graph.containers.csr import Graph
from pnd.graph.reductions.dense import dense_degree

Pattern = Literal["ata", "aat"]
PRODUCTS: tuple[Pattern, ...] = get_args(Pattern)
# A row is ordinary if it is this short, or at most twice as long as the median row or as this many others.
SHORT_ROW = 32
MANY_ROWS = 1000
# The limit on the entries of a product, as a multiple of the pattern's volume.
MOST_ENTRIES = 32
# With fewer, long rows overlap so much that a greedy order from them would scan far more than one of the product.
OVERLAPPING_ENTRIES = 5
# This many pairs or entries cost too little to leave a row out for.
ALLOWANCE = 1 << 18


@dataclass(frozen=True, eq=False)
class ProductPattern:
    """Row i has the columns `columns[offsets[i]:offsets[i + 1]]`, and is never empty.

    A column of weight w stands for w equal ones.
    """

    offsets: NDArray[np.int64]
    columns: NDArray[np.int32]
    weights: NDArray[np.int32]

    @property
    def size(self) -> int:
        """The number of columns, which are what is ordered."""
        return len(self.weights)

    @property
    def volume(self) -> int:
        return len(self.weights) + len(self.columns)

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    def only_rows(self, kept: NDArray[np.bool_]) -> "ProductPattern":
        if kept.all():
            return self
        lengths = self.lengths
        offsets = np.concatenate([np.zeros(1, np.int64), np.cumsum(lengths[kept])])
        return ProductPattern(offsets, self.columns[np.repeat(kept, lengths)], self.weights)


def product_pattern(matrix: Any, product: str) -> ProductPattern:
    """The pattern of A^T A ("ata") or A A^T ("aat") for a SciPy sparse matrix or dense array, which is left unchanged.

    Entries and errors are those of `graph_from_matrix`, but any shape will do.
    """
    # SciPy is imported late throughout, so that ranks without a matrix do not pay for it.
    from pnd.graph.build.pattern import rows_from_matrix

    if product not in PRODUCTS:
        raise ValueError(f"unknown pattern {product!r}: choose from {', '.join(PRODUCTS)}")
    rows = rows_from_matrix(matrix, transposed=product == "aat")
    offsets, columns = rows.indptr.astype(np.int64, copy=False), rows.indices.astype(np.int32, copy=False)
    pattern = ProductPattern(offsets, columns, np.ones(rows.shape[1], np.int32))
    return pattern.only_rows(pattern.lengths > 1)


def pattern_of_blocks(pattern: ProductPattern, blocks: NDArray[np.int32]) -> ProductPattern:
    """A column for each block, with the weight and the rows of all its columns. Blocks count from 0, without gaps."""
    from scipy import sparse

    weights = np.bincount(blocks, pattern.weights).astype(np.int32)
    entries = np.ones(len(pattern.columns), bool), blocks[pattern.columns], pattern.offsets
    matrix = sparse.csr_array(entries, shape=(len(pattern.offsets) - 1, len(weights)))
    return replace(product_pattern(matrix, "ata"), weights=weights)


def without_dense_rows(pattern: ProductPattern) -> ProductPattern:
    """The rows that an ordering looks at.

    None is dense, and those that are not ordinary may only double the pairs within rows.
    """
    lengths = pattern.lengths
    if lengths.max(initial=0) <= min(SHORT_ROW, dense_degree(pattern.size)):
        return pattern
    rank = max(len(lengths) // 2, len(lengths) - MANY_ROWS)
    ordinary = lengths[lengths <= max(SHORT_ROW, 2 * np.partition(lengths, rank)[rank])]
    pairs = 2 * np.square(ordinary, dtype=float).sum()
    return pattern.only_rows(lengths <= min(dense_degree(pattern.size), _longest_within(lengths, pairs + ALLOWANCE)))


def _longest_within(lengths: NDArray[np.int64], pairs: float) -> int:
    """The greatest length such that the rows up to it hold no more than `pairs` ordered pairs of columns."""
    counts = np.bincount(lengths)
    totals = np.cumsum(counts * np.arange(len(counts), dtype=float) ** 2)
    return int(np.searchsorted(totals, pairs, side="right")) - 1


def sparse_product(pattern: ProductPattern, cancel: bytearray | None = None) -> Graph:
    """The graph of the product without the dense rows. Its size is linear in the pattern's.

    Long rows that overlap, as in a mesh, make a small product, so further rows go only once it has proved too large.
    """
    limit = MOST_ENTRIES * pattern.volume + ALLOWANCE
    pattern = without_dense_rows(pattern)
    graph = product_graph(pattern, limit, cancel)
    if graph is None:
        lengths = pattern.lengths
        graph = product_graph(pattern.only_rows(lengths <= _longest_within(lengths, limit)), limit, cancel)
    assert graph is not None
    return graph


def small_product(pattern: ProductPattern, cancel: bytearray | None = None) -> Graph | None:
    """The whole product, if no row is dense, and the rows are short or overlap much."""
    if without_dense_rows(pattern) is not pattern:
        return None
    is_short = pattern.lengths.max(initial=0) <= MOST_ENTRIES
    return product_graph(pattern, (MOST_ENTRIES if is_short else OVERLAPPING_ENTRIES) * pattern.volume, cancel)


def star_graph(pattern: ProductPattern, perms: list[NDArray[np.int32]], cancel: bytearray | None = None) -> Graph:
    """A part of the product that has the same Cholesky factor as the whole under each of `perms`.

    Each row is a star around its first column, whose elimination makes the row a clique.
    """
    from scipy import sparse

    from pnd.graph.build.pattern import graph_from_matrix

    centers = np.concatenate([np.repeat(_first_columns(pattern, perm), pattern.lengths) for perm in perms])
    ends = centers, np.tile(pattern.columns, len(perms))
    stars = sparse.coo_array((np.ones(len(centers), bool), ends), shape=(pattern.size, pattern.size))
    return replace(graph_from_matrix(stars, cancel), weights=pattern.weights)


def _first_columns(pattern: ProductPattern, perm: NDArray[np.int32]) -> NDArray[np.int32]:
    place = np.empty(pattern.size, np.int32)
    place[perm] = np.arange(pattern.size, dtype=np.int32)
    return perm[np.minimum.reduceat(place[pattern.columns], pattern.offsets[:-1])]
