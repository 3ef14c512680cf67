"""Real teams of ranks without a launcher: each rank is a thread, and the link is shared memory."""

import threading
from collections import deque
from concurrent.futures import ThreadPoolExecutor

from pnd.scheduler.ranks.link import UNIT, Link


class ThreadLink(Link):
    def __init__(self, rank, table, inboxes, barrier):
        self.rank, self.size = rank, len(table)
        self._table, self._inboxes, self._barrier = table, inboxes, barrier

    def open(self):
        return lambda: True

    def all_to_all(self, sent, sent_layout, room, room_layout):
        self._table[self.rank] = sent.ravel().view("u1"), sent_layout[1]
        self._barrier.wait()
        for (data, starts), count, start in zip(self._table, *room_layout, strict=True):
            room.ravel().view("u1")[UNIT * start :][: UNIT * count] = data[UNIT * starts[self.rank] :][: UNIT * count]
        self._barrier.wait()
        return lambda: True

    def send(self, target, piece):
        self._inboxes[target].append((self.rank, piece))
        return lambda: True

    def receive(self):
        return self._inboxes[self.rank].popleft() if self._inboxes[self.rank] else None

    def close(self):
        assert not self._inboxes[self.rank]


def on_threads(size, function):
    """Each rank's result of `function(link)`."""
    shared = [None] * size, [deque() for _ in range(size)], threading.Barrier(size, timeout=120)
    with ThreadPoolExecutor(size) as threads:
        return list(threads.map(function, [ThreadLink(rank, *shared) for rank in range(size)]))
