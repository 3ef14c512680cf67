"""How a rank waits. Spinning would starve the working ranks wherever there are more ranks than cores."""

import os
from collections.abc import Callable
from time import monotonic, sleep

SHORTEST_NAP = 5e-5
# A nap is this share of the wait so far, which bounds the delay that it adds.
NAP_SHARE = 1 / 16
# Every look for a message takes the core from the rank's own task.
COMPUTING_NAP = 1e-3
BORROWING_NAP = 5e-4
LONGEST_NAP = 1e-2


def nap_seconds(waited: float) -> float:
    return min(SHORTEST_NAP + waited * NAP_SHARE, LONGEST_NAP)


def wait_until(is_through: Callable[[], bool], awake_seconds: float) -> None:
    """For a while, it only gives way to other processes. Then it naps."""
    since = monotonic()
    while not (is_through() or is_through()):
        if (waited := monotonic() - since) < awake_seconds:
            os.sched_yield()
        else:
            sleep(nap_seconds(waited - awake_seconds))
