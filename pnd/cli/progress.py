"""One line on standard error that shows what is happening, if a person is there to see it."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from pnd.cli.rows import WIDTH

CLOCK = "{elapsed_s:5.1f} s  {desc}"
BAR = " [{bar:24}] {percentage:3.0f}%"
REDRAW_SECONDS = 0.1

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
    """Draws the current phase from a thread of its own, so that the clock runs during kernels."""

    def __init__(self) -> None:
        self._phase = ""
        self._fraction: Callable[[], float | None] = lambda: None
        self._bar: Any = None
        self._drawing = threading.RLock()

    def begin(self, phase: str, fraction: Callable[[], float | None]) -> None:
        """`fraction` tells how much of the phase is done, if that is known."""
        self._phase, self._fraction = phase, fraction
        self._draw()

    def print_above(self, text: str, stream: TextIO) -> None:
        """Print lines that stay."""
        with self._drawing:
            if self._bar is not None:
                self._bar.clear(nolock=True)
            print(text, file=stream, flush=True)

    @contextmanager
    def shown(self, visible: bool) -> Iterator[None]:
        """Draw until the block ends, and leave the line empty."""
        if not visible:
            yield
            return
        from tqdm import tqdm

        # Its own lock would be a semaphore between processes, and a rank's pipe has no size to ask for.
        tqdm.set_lock(self._drawing)
        tqdm.monitor_interval = 0
        self._bar = tqdm(total=1, leave=False, ascii="-#", bar_format=CLOCK, ncols=WIDTH, nrows=2)
        stop = threading.Event()
        drawer = threading.Thread(target=self._keep_drawing, args=(stop,), daemon=True)
        drawer.start()
        try:
            yield
        finally:
            stop.set()
            drawer.join()
            bar, self._bar = self._bar, None
            with suppress(OSError):
                bar.close()

    def _keep_drawing(self, stop: threading.Event) -> None:
        while not stop.wait(REDRAW_SECONDS):
            self._draw()

    def _draw(self) -> None:
        with self._drawing, suppress(OSError):
            if (bar := self._bar) is not None:
                done = self._fraction()
                bar.desc, bar.n, bar.bar_format = self._phase, done or 0, CLOCK if done is None else CLOCK + BAR
                bar.refresh(nolock=True)
