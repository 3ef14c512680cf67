"""Which ready task runs next, and where, when the master holds them all."""

import heapq
from typing import Generic, Protocol, TypeVar

from pnd.scheduler.protocol import MASTER, MASTER_AIDE


class Sized(Protocol):
    @property
    def size(self) -> int: ...

    @property
    def local(self) -> bool: ...


Item = TypeVar("Item", bound=Sized)


class Policy(Generic[Item]):
    """Local tasks first, since they unlock others and free memory, and then the largest.

    A single worker gains nothing from that order, so it goes depth first, which keeps the fewest arrays alive.
    With `shared_memory`, every worker is in the master's process and may take a local task.
    """

    def __init__(self, workers: int, shared_memory: bool = False) -> None:
        self._depth_first = workers == 1
        self._shared_memory = shared_memory
        self._added = 0
        self._local: list[tuple[int, int, Item]] = []
        self._portable: list[tuple[int, int, Item]] = []
        self._master_idle = True
        self._aide_idle = not (self._depth_first or shared_memory)
        # A stack: the worker that finished last is the likeliest to hold the next task's arrays.
        self._idle = list(range(workers - 1, MASTER, -1))

    def add(self, items: list[Item]) -> None:
        """Note tasks that became ready together."""
        batch = self._added
        for item in items:
            self._added += 1
            if self._depth_first:
                heapq.heappush(self._portable, (-batch, self._added, item))
            else:
                heapq.heappush(self._local if item.local else self._portable, (-item.size, self._added, item))

    def release(self, worker: int) -> None:
        """Note that `worker` has finished its task."""
        if worker == MASTER:
            self._master_idle = True
        elif worker == MASTER_AIDE:
            self._aide_idle = True
        else:
            self._idle.append(worker)

    def assign(self) -> tuple[int, Item] | None:
        """The next worker and task to start, or None if nothing can start now."""
        ready = self._local or self._portable
        if not ready:
            return None
        if self._master_idle:
            self._master_idle = False
            return MASTER, heapq.heappop(ready)[2]
        if self._local and self._aide_idle:
            self._aide_idle = False
            return MASTER_AIDE, heapq.heappop(self._local)[2]
        if not self._shared_memory:
            ready = self._portable
        if ready and self._idle:
            return self._idle.pop(), heapq.heappop(ready)[2]
        return None
