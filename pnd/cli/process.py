"""The command in a process of its own, where it may change settings that a library must leave to its caller."""

import ctypes
import gc
import sys

# From glibc's malloc.h.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8


def run() -> int:
    _reuse_freed_memory()
    # Importing NumPy and SciPy makes many objects and no garbage, so collecting often only delays the start.
    gc.set_threshold(100_000)
    from pnd.cli.main import main

    status = main()
    # Spares the search for garbage at exit. Every file is closed by now.
    gc.freeze()
    return status


def _reuse_freed_memory() -> None:
    """Let a task on any thread take the memory that an earlier one freed, which halves the page faults."""
    mallopt = getattr(ctypes.CDLL(None), "mallopt", None) if sys.platform == "linux" else None
    if mallopt is not None:
        mallopt(M_ARENA_MAX, 1)
        mallopt(M_MMAP_THRESHOLD, 32 << 20)
        mallopt(M_TRIM_THRESHOLD, 256 << 20)
