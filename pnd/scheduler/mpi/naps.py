"""How long a waiting rank sleeps between two looks for a message."""

from pnd.scheduler.policy import MASTER

SHORTEST_NAP = 5e-5
# Everyone waits on the master, while there may be many more idle workers than cores.
LONGEST_MASTER_NAP = 1e-3
LONGEST_WORKER_NAP = 4e-3
# A nap is this share of the wait so far, which bounds the delay that it adds.
NAP_SHARE = 1 / 16


def nap_seconds(rank: int, waited: float) -> float:
    return min(SHORTEST_NAP + waited * NAP_SHARE, LONGEST_MASTER_NAP if rank == MASTER else LONGEST_WORKER_NAP)
