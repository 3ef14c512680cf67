"""Holds Ctrl-C back until a rank can tell the others. Raised in the middle of a message, it would strand them."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from types import FrameType
from typing import Any, TypeVar

# A Ctrl-C that has been held for this long no longer waits for the other ranks.
PATIENCE_SECONDS = 1.0

Result = TypeVar("Result")


class HeldInterrupt:
    """Until closed, what the SIGINT handler raises is kept in `error` instead."""

    def __init__(self) -> None:
        self.error: BaseException | None = None
        self._since = 0.0
        self._passing = False
        self._handler: Any = None
        if threading.current_thread() is threading.main_thread() and callable(signal.getsignal(signal.SIGINT)):
            self._handler = signal.getsignal(signal.SIGINT)
            signal.signal(signal.SIGINT, self._hold)

    def close(self) -> None:
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)

    def check(self) -> None:
        if self.error is not None:
            raise self.error

    def overdue(self) -> bool:
        return self.error is not None and monotonic() - self._since > PATIENCE_SECONDS

    def passing(self, function: Callable[[], Result]) -> Result:
        """Call `function`, which sends no messages and so may be interrupted as usual."""
        self._passing = True
        try:
            self.check()
            return function()
        finally:
            self._passing = False

    @contextmanager
    def held(self) -> Iterator[None]:
        """Within `passing`, a stretch that sends messages. What it held back is raised by the next such stretch."""
        passing = self._passing
        if passing:
            self.check()
        self._passing = False
        try:
            yield
        finally:
            self._passing = passing

    def _hold(self, number: int, frame: FrameType | None) -> None:
        try:
            self._handler(number, frame)
        except BaseException as error:
            if self._passing or self.overdue():
                raise
            if self.error is None:
                self.error, self._since = error, monotonic()
