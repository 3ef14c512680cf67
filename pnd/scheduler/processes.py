"""The back end on joblib's processes (loky).

Each worker is an executor of one process, kept for later runs. loky's own reusable executor is one for the whole
program: there, one death or one Ctrl-C fails every other task, those of other threads' runs included, and a later
`joblib.Parallel` fails on an executor that it did not make.
"""

import importlib
import multiprocessing.resource_tracker
import os
import pickle
import signal
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from time import perf_counter, sleep
from typing import Any

# Python locks a subpackage before its parent, so importing loky first can deadlock with a thread that imports joblib.
import joblib  # noqa: F401
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from pnd.scheduler.dispatch import dispatch
from pnd.scheduler.execution import Report, Transfer, execute, remote_failure
from pnd.scheduler.forks import ForkTree
from pnd.scheduler.lanes import Lanes
from pnd.scheduler.policy import Policy
from pnd.scheduler.protocol import Task, WorkerLost
from pnd.scheduler.record import Observer

ATTEMPTS = 3
# An unused process exits after this long. Its executor starts another on demand.
IDLE_SECONDS = 60
ORPHAN_CHECK_SECONDS = 0.5

_spare_executors: list[ProcessPoolExecutor] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_spare_executors.clear)


def run_on_processes(tree: ForkTree, workers: int, observer: Observer | None, module: str) -> Any:
    """`module` holds the tasks' code."""
    crew = [_Process() for _ in range(1, workers)]
    with closing(Lanes(observer is not None)) as lanes:
        try:
            for worker, process in enumerate(crew, 1):
                lanes.spawn(partial(process.feed, module, lanes.add(worker, process.perform)))
            value = dispatch(tree, lanes, Policy(workers), observer)
        except BaseException:
            lanes.stop()
            for process in crew:
                process.kill()
            raise
    for process in crew:
        process.keep()
    return value


class _Process:
    """One worker process, as seen from the master's thread that feeds it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._executor: ProcessPoolExecutor | None = None
        self._ended = False

    def feed(self, module: str, lane: Callable[[], None]) -> None:
        """Start the process, which imports `module` while the master runs the first task, and then serve the lane."""
        with suppress(BrokenProcessPool):
            self._submit(_preload, module)
        lane()

    def perform(self, task: Task) -> Report:
        for _ in range(ATTEMPTS):
            start = perf_counter()
            request = pickle.dumps(task, protocol=5)
            try:
                reply = self._submit(_perform, request).result()
            except BrokenProcessPool:
                self._discard_executor()
                continue
            report = pickle.loads(reply)
            report.sent = Transfer(len(request), start, report.start)
            report.returned = Transfer(len(reply), report.end, perf_counter())
            return report
        raise WorkerLost(f"a worker process died {ATTEMPTS} times in one {task.label!r} task: is memory running out?")

    def keep(self) -> None:
        """Leave the process for a later run."""
        with self._lock:
            self._ended = True
            if self._executor is not None:
                _spare_executors.append(self._executor)

    def kill(self) -> None:
        self._ended = True
        self._discard_executor()

    def _discard_executor(self) -> None:
        with self._lock:
            if self._executor is not None:
                self._executor.shutdown(wait=True, kill_workers=True)
                self._executor = None

    def _submit(self, *call: Any) -> Any:
        with self._lock:
            if self._ended:
                raise RuntimeError("the run has ended")
            if self._executor is None:
                self._executor = _executor()
            _hide_ctrl_c_from_children()
            return self._executor.submit(*call)


def _executor() -> ProcessPoolExecutor:
    try:
        return _spare_executors.pop()
    except IndexError:
        return ProcessPoolExecutor(1, timeout=IDLE_SECONDS, initializer=_start_worker, initargs=(os.getpid(),))


def _hide_ctrl_c_from_children() -> None:
    """A process inherits this thread's signal mask, so Ctrl-C cannot make it print a traceback even as it starts."""
    if hasattr(signal, "pthread_sigmask"):
        # Starting the tracker, as loky would later, unblocks the signal.
        multiprocessing.resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _start_worker(master: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_when_orphaned, args=(master,), daemon=True).start()


def _exit_when_orphaned(master: int) -> None:
    while os.getppid() == master:
        sleep(ORPHAN_CHECK_SECONDS)
    os._exit(1)


def _preload(module: str) -> None:
    importlib.import_module(module)


def _perform(request: bytes) -> bytes:
    """Pickling here keeps a task or an outcome that cannot be unpickled from looking like a dead worker."""
    try:
        report = execute(pickle.loads(request), bytearray(1), measure_memory=True)
        if report.error is not None:
            raise report.error
        return pickle.dumps(report, protocol=5)
    except BaseException as error:
        return pickle.dumps(remote_failure(error))
