"""The memory that an ordering needs, and the error that says so when there is too little."""

import errno
import os
import sys
from typing import Any, NamedTuple

from pnd.graph.build.product import ProductPattern
from pnd.graph.containers.csr import Graph
from pnd.graph.reductions.reducer import Reducer
from pnd.scheduler.resources import UNCHECKED_BYTES, available_memory, freed_heap, trim_heap


class Rate(NamedTuple):
    """Bytes for each vertex and for each adjacency entry."""

    vertex: int
    entry: int

    def bytes_for(self, vertices: int, entries: int) -> int:
        return self.vertex * vertices + self.entry * entries


# Fitted to the growth of the resident set in serial runs, on meshes, paths and graphs without edges.
GRAPH = Rate(20, 4)
COMPRESSION = Rate(40, 0)
ORDERING = Rate(120, 18)
# Some graphs take only this share of the estimate, and work that may fit is not refused.
LEAST_SHARE = 0.5
FURTHER_ORDERING = Rate(4, 1)
# For a rank's own rows, when they stay spread.
SHARE = Rate(110, 16)


class Shortage(MemoryError):
    """A MemoryError whose message has the estimate."""


class Need(NamedTuple):
    """The bytes that ordering a matrix takes, beyond those that the process holds already."""

    rows: int
    bytes: int

    def shortage(self, cause: str) -> Shortage:
        return Shortage(f"ordering {self.rows:,} rows needs about {_amount(self.bytes)} more memory, but {cause}")


def need_of_matrix(matrix: Any) -> Need:
    """A first estimate. Raises Shortage if not even the graph fits."""
    shape: tuple[int, ...] = getattr(matrix, "shape", ())
    rows, entries = min(shape) if len(shape) == 2 else 0, getattr(matrix, "nnz", 0)
    graph_bytes = GRAPH.bytes_for(rows, entries)
    need = Need(rows, graph_bytes + ORDERING.bytes_for(rows, entries))
    _require(graph_bytes, need)
    return need


def need_of_graph(graph: Graph | ProductPattern, at_once: int) -> Need:
    """The estimate for `at_once` orderings that compete. Raises Shortage if it does not fit."""
    if isinstance(graph, ProductPattern):
        # A lower estimate: the methods that form the product need more.
        need = Need(graph.size, ORDERING.bytes_for(graph.size, len(graph.columns)))
        _require(need.bytes, need)
        return need
    need = Need(graph.size, _ordering_bytes(graph, at_once))
    if need.bytes < UNCHECKED_BYTES or need.bytes <= free_memory():
        return need
    # A matrix with several unknowns a node is ordered as a far smaller graph, and must not be refused for its size.
    compression_bytes = COMPRESSION.bytes_for(graph.size, len(graph.neighbors))
    _require(compression_bytes, need)
    with Explained(need):
        remainder = Reducer(["indistinguishable"]).apply(graph, bytearray(1)).remainder
    need = Need(graph.size, min(need.bytes, compression_bytes + _ordering_bytes(remainder, at_once)))
    _require(int(LEAST_SHARE * need.bytes), need)
    return need


def share_need(rows: int, entries: int, ranks: int) -> Need:
    """The estimate for each of the ranks over which a graph stays spread."""
    return Need(rows, SHARE.bytes_for(rows, entries) // ranks)


def need_of_share(rows: int, entries: int, ranks: int) -> Need:
    """The same. Raises Shortage if it does not fit, even if the graph can be compressed."""
    need = share_need(rows, entries, ranks)
    _require(int(LEAST_SHARE * need.bytes), need)
    return need


def unread(name: str) -> Shortage:
    """The error for a file that did not fit, whose size is therefore unknown."""
    rate = Rate(GRAPH.vertex + ORDERING.vertex, GRAPH.entry + ORDERING.entry)
    return Shortage(
        f"{name}: too large to read into the {_amount(free_memory())} available; an ordering needs about "
        f"{rate.vertex} bytes for each row and {rate.entry} for each entry, beside the matrix"
    )


class Explained(NamedTuple):
    """Within it, a failed allocation gets the estimate."""

    need: Need

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        is_unexplained = isinstance(error, Exception) and not isinstance(error, Shortage) and is_lack_of_memory(error)
        if is_unexplained:
            raise self.need.shortage("an allocation failed") from error


def is_lack_of_memory(error: Exception) -> bool:
    """Under a limit on the address space, it may be a thread's stack that finds no room, in Python or in C++."""
    no_thread = isinstance(error, RuntimeError) and str(error) in ("can't start new thread", os.strerror(errno.EAGAIN))
    return isinstance(error, MemoryError) or (no_thread and _address_space() is not None)


def free_memory() -> int:
    """The bytes that this process can still take, within its control groups' limits and its own."""
    import psutil

    free = available_memory()
    if free > 0.95 * psutil.virtual_memory().available:
        # No control group binds, so a run may swap, which is slow but better than a refusal.
        free += psutil.swap_memory().free
    room = _address_space()
    return free if room is None else max(0, min(free, room))


def _address_space() -> int | None:
    """What `ulimit -v` and `ulimit -d` leave, or None without such a limit."""
    if sys.platform != "linux":
        return None
    import resource

    import psutil

    used = psutil.Process().memory_info()
    limits = (
        (resource.getrlimit(resource.RLIMIT_AS)[0], used.vms),
        (resource.getrlimit(resource.RLIMIT_DATA)[0], used.data),
    )
    rooms = [limit - taken for limit, taken in limits if limit != resource.RLIM_INFINITY]
    return min(rooms) + freed_heap() if rooms else None


def _ordering_bytes(graph: Graph, at_once: int) -> int:
    sizes = graph.size, len(graph.neighbors)
    return ORDERING.bytes_for(*sizes) + (at_once - 1) * FURTHER_ORDERING.bytes_for(*sizes)


def _require(least: int, need: Need) -> None:
    if least < UNCHECKED_BYTES or least <= free_memory():
        return
    trim_heap()
    if least > (free := free_memory()):
        raise need.shortage(f"only {_amount(free)} is available")


def _amount(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 10**10 else f"{max(size / 1e6, size > 0):,.0f} MB"
