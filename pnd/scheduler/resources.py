"""The cores and the memory that this process may use, and the memory that it has used."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from os import PathLike
from os.path import join

# Not pathlib, whose import takes milliseconds.
Path = str | PathLike[str]
_ROOT = "/"
# For less than this, asking the system would cost a noticeable part of the ordering's time.
UNCHECKED_BYTES = 32_000_000


def default_workers(bytes_per_worker: int = 0) -> int:
    """One worker for each usable physical core, as far as free memory goes, and at least one."""
    cores = usable_cores()
    if bytes_per_worker >= UNCHECKED_BYTES:
        cores = min(cores, available_memory() // bytes_per_worker)
    return max(1, int(cores))


def usable_cores(root: Path = _ROOT) -> int:
    """The physical cores in this process's affinity mask, or its control groups' quota if that is less."""
    cores = _physical_cores(root)
    for group in _control_groups(root, "cpu"):
        quota = _numbers(join(group, "cpu.max")) + _numbers(join(group, "cpu.cfs_quota_us"))
        quota += _numbers(join(group, "cpu.cfs_period_us"))
        # An unlimited quota reads "max" or -1, which leaves the period alone.
        if len(quota) == 2:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    return max(1, cores)


def available_memory(root: Path = _ROOT) -> int:
    """The bytes that can still be allocated without swapping or passing a control group's limit."""
    import psutil

    available = psutil.virtual_memory().available
    for group in _control_groups(root, "memory"):
        limit = _numbers(join(group, "memory.max")) or _numbers(join(group, "memory.limit_in_bytes"))
        used = _numbers(join(group, "memory.current")) or _numbers(join(group, "memory.usage_in_bytes"))
        if limit and used:
            available = min(available, limit[0] - used[0] + _file_cache(group))
    return max(0, available)


def total_memory(root: Path = _ROOT) -> int:
    """The bytes of the machine, or those of this process's control groups if that is less."""
    import psutil

    groups = _control_groups(root, "memory")
    limits = [
        limit
        for group in groups
        for limit in _numbers(join(group, "memory.max")) + _numbers(join(group, "memory.limit_in_bytes"))
    ]
    return min([psutil.virtual_memory().total, *limits])


class _HeapStatistics(ctypes.Structure):
    """glibc's `mallinfo2`."""

    _fields_ = [("before", ctypes.c_size_t * 8), ("free", ctypes.c_size_t), ("after", ctypes.c_size_t)]


def freed_heap() -> int:
    """The bytes that the allocator holds for reuse. To the system they are taken."""
    statistics = getattr(ctypes.CDLL(None), "mallinfo2", None)
    if statistics is None:
        return 0
    statistics.restype = _HeapStatistics
    return statistics().free


def trim_heap() -> None:
    """Give the system the pages of those bytes. Their addresses stay taken."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def peak_memory() -> int:
    """The most bytes that this process has had resident."""
    # getrusage would count the peak of the parent that this process was forked from.
    try:
        with open("/proc/self/status", "rb", buffering=0) as status:
            return int(status.read().partition(b"VmHWM:")[2].split(None, 1)[0]) * 1024
    except (OSError, IndexError):
        if sys.platform == "win32":
            import psutil

            return psutil.Process().memory_info().peak_wset
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def allowed_processors() -> frozenset[int]:
    """This process's affinity mask, or every processor on a system that has none."""
    return frozenset(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def _physical_cores(root: Path) -> int:
    allowed = allowed_processors()
    siblings = {_text(join(root, f"sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")) for cpu in allowed}
    if "" not in siblings:
        return len(siblings)
    import psutil

    return min(len(allowed), psutil.cpu_count(logical=False) or len(allowed))


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's group and of its ancestors, in version 1 or 2. A limit on any of them binds."""
    for line in _text(join(root, "proc/self/cgroup")).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount, folders = join(root, "sys/fs/cgroup", controller if controllers else ""), name.split("/")
            yield from (join(mount, *folders[:depth]) for depth in range(1 + any(folders) * (len(folders) - 1), 0, -1))


def _file_cache(group: Path) -> int:
    """Cached files count as used, but are given up on demand."""
    words = _text(join(group, "memory.stat")).split()
    counts = dict(zip(words[::2], words[1::2], strict=False))
    return sum(int(counts.get(f"total_{name}", counts.get(name, 0))) for name in ("active_file", "inactive_file"))


def _numbers(path: Path) -> list[int]:
    return [int(word) for word in _text(path).split() if word.isdecimal()]


def _text(path: Path) -> str:
    try:
        with open(path) as file:
            return file.read()
    except OSError:
        return ""
