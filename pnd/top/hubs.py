"""Hubs: rows that are far longer than most, such as those that link the blocks of an optimisation problem.

Inside a patch, a hub would tie distant places together. And however many of its edges a cut crosses, it adds one vertex
to the separator. So each hub is a patch of its own, and a cut is priced by its edges between other patches, and by the
hubs that it leaves between its sides.
"""

import numpy as np
from numpy.typing import NDArray

from pnd.spread.block import Block
from pnd.spread.routes import Indices, where
from pnd.top.kernel.quotients import PatchGraph

# A hub has this many times the mean degree. No mesh has more than a few such rows.
HUB_RATIO = 3.5
# Hubs with fewer entries than this for each vertex of the graph do no harm inside the patches.
LEAST_ENTRIES = 1 / 256
# Every member holds the patches' graph, so only the longest rows are hubs where there are more than these.
MOST_HUBS = 20_000
MOST_ENTRIES = 2_000_000

BLACK, WHITE = range(2)


def hubs_of(block: Block, dense: Indices) -> Indices:
    lengths = block.rows.lengths
    lengths[dense] = 0
    hubs = where(lengths > HUB_RATIO * block.entries / block.whole)
    shares = block.team.share(np.bincount(lengths[hubs]))
    counts = np.sum([np.pad(own, (0, 1 + max(map(len, shares)) - len(own))) for own in shares], axis=0)
    number, entries = (np.cumsum(own[::-1])[::-1] for own in (counts, counts * np.arange(len(counts))))
    least = int(np.argmax((number <= MOST_HUBS) & (entries <= MOST_ENTRIES)))
    return hubs[lengths[hubs] >= least] if entries[least] >= LEAST_ENTRIES * block.whole else hubs[:0]


def weights_for_separators(subgraph: PatchGraph, is_hub: NDArray[np.bool_], edges_per_vertex: float) -> Indices:
    """A separator of patches takes a cross-section of each, but a hub whole. So hubs weigh more, in that ratio."""
    graph = subgraph.graph
    is_plain = ~(np.repeat(is_hub, np.diff(graph.offsets)) | is_hub[graph.neighbors])
    # A cut through a patch has about a third of the edges around it.
    cross_sections = max(subgraph.strengths[is_plain].sum(dtype=float) / 3 / edges_per_vertex, np.sum(~is_hub), 1)
    weights = np.where(is_hub, max(graph.weights[~is_hub].sum(dtype=float) / cross_sections, 1), graph.weights)
    return np.ceil(weights * min(2**30 / weights.sum(), 1)).astype(np.int32)


def settle_hubs(subgraph: PatchGraph, is_hub: NDArray[np.bool_], sides: NDArray[np.uint8]) -> tuple[int, int]:
    """Give each hub the side of its patches, or else black, whose edge to white makes it part of the separator.

    Returns the edges between the sides that are no hub's, and the number of hubs in the separator.
    """
    graph = subgraph.graph
    tails, heads = np.repeat(np.arange(graph.size), np.diff(graph.offsets)), graph.neighbors

    def touches(is_wanted: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.bincount(tails[is_wanted[heads]], minlength=graph.size) > 0

    has_black, has_white = (touches(~is_hub & (sides == side)) for side in (BLACK, WHITE))
    sides[is_hub & has_white] = WHITE
    sides[is_hub & has_black] = BLACK
    is_cut = (~is_hub & (sides == BLACK))[tails] & (~is_hub & (sides == WHITE))[heads]
    in_separator = is_hub & (sides == BLACK) & touches(sides == WHITE)
    return int(subgraph.strengths[is_cut].sum()), int(np.count_nonzero(in_separator))
