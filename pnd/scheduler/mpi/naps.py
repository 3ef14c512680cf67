"""How long a waiting rank sleeps between two looks for a message."""

SHORTEST_NAP = 5e-5
# A nap is this share of the wait so far, which bounds the delay that it adds.
NAP_SHARE = 1 / 16
# Every look takes the core from the rank's own task.
COMPUTING_NAP = 1e-3
IDLE_NAP = 5e-4
# Outside a run, there may be many more ranks than cores.
RESTING_NAP = 1e-2


def nap_seconds(waited: float, computing: bool) -> float:
    """Within a run."""
    return COMPUTING_NAP if computing else min(rest_seconds(waited), IDLE_NAP)


def rest_seconds(waited: float) -> float:
    return min(SHORTEST_NAP + waited * NAP_SHARE, RESTING_NAP)
