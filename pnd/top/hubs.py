"""Hubs: rows that are far longer than most, such as those that link the blocks of an optimisation problem.

Inside a patch, a hub would tie distant places together. And however many of its edges a cut crosses, it adds one vertex
to the separator. So each hub is a patch of its own, and a cut is priced by its edges between other patches, and by the
hubs that it leaves between its sides.
"""

import numpy as np

from pnd.spread.block import Block
from pnd.spread.routes import Indices, where

# A hub has this many times the mean degree. No mesh has more than a few such rows.
HUB_RATIO = 3.5
# Hubs with fewer entries than this for each vertex of the graph do no harm inside the patches.
LEAST_ENTRIES = 1 / 256
# Every member holds the patches' graph, so only the longest rows are hubs where there are more than these.
MOST_HUBS = 20_000
MOST_ENTRIES = 2_000_000


def hubs_of(block: Block, dense: Indices) -> Indices:
    lengths = block.rows.lengths
    lengths[dense] = 0
    hubs = where(lengths > HUB_RATIO * block.entries / block.whole)
    shares = block.team.share(np.bincount(lengths[hubs]))
    counts = np.sum([np.pad(own, (0, 1 + max(map(len, shares)) - len(own))) for own in shares], axis=0)
    number, entries = (np.cumsum(own[::-1])[::-1] for own in (counts, counts * np.arange(len(counts))))
    least = int(np.argmax((number <= MOST_HUBS) & (entries <= MOST_ENTRIES)))
    return hubs[lengths[hubs] >= least] if entries[least] >= LEAST_ENTRIES * block.whole else hubs[:0]
