"""The separator tree in the forms of ParMETIS, Scotch and PaStiX."""

import operator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pnd.tree.permutation import inverse
from pnd.tree.separators import SeparatorTree


class ScotchArrays(NamedTuple):
    """The outputs of SCOTCH_graphOrder, in its order. PaStiX's `pastix_order_t` has fields of the same names.

    Attributes:
        permtab: Each row's position: `iperm`.
        peritab: The row at each position: `perm`.
        cblknbr: The number of column blocks.
        rangtab: Each block's first position, and the end of the last one.
        treetab: Each block's parent, or the marker of a root.
    """

    permtab: NDArray[np.int32]
    peritab: NDArray[np.int32]
    cblknbr: int
    rangtab: NDArray[np.int32]
    treetab: NDArray[np.int32]


def checked_base(base: int) -> int:
    if base not in (0, 1):
        raise ValueError(f"the base must be 0 or 1, not {base!r}")
    return int(base)


def scotch_arrays(perm: NDArray[np.int32], tree: SeparatorTree, base: int = 0, root: int = -1) -> ScotchArrays:
    """New arrays, which a solver may write to."""
    base = checked_base(base)
    if root not in (-1, base - 1):
        raise ValueError(f"a root is marked by -1 or by base - 1, not by {root!r}")
    parents = np.where(tree.parent < 0, np.int32(root), tree.parent + base)
    return ScotchArrays(inverse(perm) + base, perm + base, len(parents), tree.start + base, parents)


def parmetis_sizes(tree: SeparatorTree, domains: int) -> NDArray[np.int32]:
    """The sizes of the domains, and then of the separators from the lowest level up."""
    domains = operator.index(domains)
    if domains < 1 or domains & (domains - 1):
        raise ValueError(f"the number of domains must be a power of two, not {domains}")
    if domains == 1:
        return tree.start[-1:].copy()
    levels = bisections(tree, domains.bit_length() - 1)
    sides = [size for first, cut, limit, _ in levels[-1] for size in (cut - first, limit - cut)]
    return np.array(sides + [end - limit for level in reversed(levels) for _, _, limit, end in level], np.int32)


def bisections(tree: SeparatorTree, depth: int) -> list[list[tuple[int, int, int, int]]]:
    """Cut the order into left, right and separator, and then both sides again, for `depth` levels.

    A split is the four positions that bound its three parts.
    """
    # No edge leads from before the end of a subtree to the later siblings, which reach up to their parent's start.
    cuts = tree.start[1:].astype(np.int64)
    limits = tree.start[tree.parent].astype(np.int64)
    size = int(tree.start[-1])
    # MUMPS's parallel analysis needs room for 1.2 times a rank's subtree in an array as long as the whole matrix.
    largest_side = 5 * size // 6
    ranges = [(0, size)]
    levels = []
    for _ in range(depth):
        levels.append([(first, *_best_split(cuts, limits, first, end, largest_side), end) for first, end in ranges])
        ranges = [side for first, cut, limit, _ in levels[-1] for side in ((first, cut), (cut, limit))]
    return levels


def _best_split(
    cuts: NDArray[np.int64], limits: NDArray[np.int64], first: int, end: int, largest_side: int
) -> tuple[int, int]:
    """Where the left and the right side of a range end. Without two independent parts, it is not divided.

    The smaller side is weighed against the separator, so that a small subtree does not take half the domains.
    The separator takes the tail of a side that is too large.
    """
    inside = slice(*np.searchsorted(cuts, [first, min(end, first + largest_side)], "right"))
    cut = cuts[inside]
    limit = np.minimum(np.minimum(limits[inside], end), cut + largest_side)
    merit = np.minimum(cut - first, limit - cut) ** 2 / (end - limit + 1)
    if not merit.any():
        # SuperLU_DIST goes wrong if its only domain lies under a separator, but not if there is no domain at all.
        return (end, end) if end - first <= largest_side else (first, first)
    best = merit.argmax()
    return int(cut[best]), int(limit[best])
