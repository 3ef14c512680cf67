"""Which rows are dense. They would make greedy elimination quadratic and spoil every separator, so they go last."""

from math import sqrt

# A row with more entries than this multiple of the square root of n is dense. It is AMD's default.
DENSE_FACTOR = 10
# So is one this many times longer than the mean, which catches the hubs of large and very sparse graphs.
DENSE_RATIO = 50


def dense_degree(size: int) -> float:
    return DENSE_FACTOR * sqrt(size)


def hub_degree(size: int, entries: int, ratio: float = DENSE_RATIO) -> float:
    """Beyond this, a row is dense by either rule. The splitter's kernel has the same limit."""
    return min(dense_degree(size), ratio * max(entries / max(size, 1), 4))
