"""Which ranks borrow tasks when a host has more ranks than cores.

Ranks that take turns on a core evict each other's caches and each fault in memory of their own, which doubles the
time. So the surplus ones sleep once their own tasks are done.
"""

import socket
from collections import defaultdict

from pnd.scheduler.resources import allowed_processors

Seat = tuple[str, frozenset[int]]


def own_seat() -> Seat:
    """This process's host, and the processors that it may run on."""
    return socket.gethostname(), allowed_processors()


def working_ranks(seats: list[Seat]) -> list[int]:
    """The lowest ranks that each processor has room for."""
    taken: dict[str, set[int]] = defaultdict(set)
    ranks = []
    for rank, (host, processors) in enumerate(seats):
        if free := processors - taken[host]:
            taken[host].add(min(free))
            ranks.append(rank)
    return ranks
