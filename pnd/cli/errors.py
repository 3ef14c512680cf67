"""How a failure becomes one line and an exit status."""

import errno
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pnd.cli.start_up import INTERRUPTED

FAILED = 1
BAD_INPUT = 2


class BadInput(Exception):
    """The files or the flags are at fault."""


@contextmanager
def checking_input(is_writing: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """Within this, a ValueError or an OSError is the input's fault, but for an OSError while it `is_writing`."""
    try:
        yield
    except (ValueError, OSError) as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            raise
        if isinstance(error, OSError) and is_writing():
            raise
        raise BadInput(_describe(error)) from error


@contextmanager
def sigterm_interrupts() -> Iterator[None]:
    """A batch system ends a job with SIGTERM. Where there are workers or drafts to clean up, treat it as Ctrl-C."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def status_of(error: BaseException) -> int:
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED
    return BAD_INPUT if isinstance(error, BadInput) else FAILED


def report(error: BaseException) -> None:
    with suppress(OSError):
        if os.environ.get("PND_TRACEBACK"):
            traceback.print_exception(error)
        print(f"pnd: {' '.join(_describe(error).splitlines())}", file=sys.stderr, flush=True)


def _describe(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "interrupted"
    if isinstance(error, MemoryError):
        return f"out of memory: {error}" if str(error) else "out of memory"
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return str(error) or type(error).__name__
