"""One line on standard error that shows what is happening, if a person is there to see it."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

BAR_WIDTH = 24
REDRAW_SECONDS = 0.1
ERASE_LINE = "\r\x1b[K"

_LAUNCHERS = ("mpirun", "mpiexec", "orterun", "prterun")


def on_terminal(launched: bool) -> bool:
    """A rank's standard error is a pipe to its launcher, so there it is the launcher's that counts."""
    if os.environ.get("TERM") == "dumb":
        return False
    return sys.stderr.isatty() or (launched and _launcher_on_terminal())


def _launcher_on_terminal() -> bool:
    import psutil

    with suppress(psutil.Error, OSError):
        for process in psutil.Process().parents():
            if process.name().startswith(_LAUNCHERS):
                return os.readlink(f"/proc/{process.pid}/fd/2").startswith(("/dev/pts/", "/dev/tty"))
    return False


class ProgressLine:
    """Times each phase, and draws the current one from a thread of its own, so that the clock runs during kernels."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._start = time.perf_counter()
        self._phase = ""
        self._phase_start = self._start
        self._fraction: Callable[[], float | None] | None = None
        self._visible = False
        self._drawing = threading.Lock()

    def begin(self, phase: str, fraction: Callable[[], float | None] | None = None) -> None:
        """End the current phase and start another. `fraction` tells how much of it is done, if that is known."""
        now = time.perf_counter()
        if self._phase:
            self.seconds[self._phase] = self.seconds.get(self._phase, 0.0) + now - self._phase_start
        self._phase, self._phase_start, self._fraction = phase, now, fraction
        if self._visible:
            with self._drawing, suppress(OSError):
                _write(ERASE_LINE + self.line())

    def print_above(self, text: str, stream: TextIO) -> None:
        """Print lines that stay."""
        with self._drawing:
            if self._visible:
                _write(ERASE_LINE)
            print(text, file=stream, flush=True)

    def line(self) -> str:
        fraction, bar = self._fraction, ""
        if fraction is not None and (done := fraction()) is not None:
            bar = f" [{'#' * int(done * BAR_WIDTH):-<{BAR_WIDTH}}] {done:4.0%}"
        return f"{time.perf_counter() - self._start:5.1f} s  {self._phase}{bar}"

    @contextmanager
    def shown(self, visible: bool) -> Iterator[None]:
        """Draw until the block ends, and leave the line empty."""
        if not visible:
            yield
            return
        stop = threading.Event()
        drawer = threading.Thread(target=self._draw, args=(stop,), daemon=True)
        drawer.start()
        self._visible = True
        try:
            yield
        finally:
            stop.set()
            drawer.join()
            self._visible = False

    def _draw(self, stop: threading.Event) -> None:
        with suppress(OSError):
            while not stop.wait(REDRAW_SECONDS):
                with self._drawing:
                    _write(ERASE_LINE + self.line())
            _write(ERASE_LINE)


def _write(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)
