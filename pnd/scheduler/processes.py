"""A pool whose threads pass their tasks on to joblib's processes (loky), unless those are local.

Each worker is an executor of one process, kept for later runs. loky's own reusable executor is one for the whole
program: there, one death or one Ctrl-C fails every other task, those of other threads' runs included, and a later
`joblib.Parallel` fails on an executor that it did not make.
"""

import importlib
import multiprocessing.resource_tracker
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from time import sleep, time
from typing import Any

# Python locks a subpackage before its parent, so importing loky first can deadlock with a thread that imports joblib.
import joblib  # noqa: F401
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor
from joblib.externals.loky.backend import resource_tracker

from pnd.scheduler import execution
from pnd.scheduler.execution import Report, portable
from pnd.scheduler.pool import Pool
from pnd.scheduler.record import Record
from pnd.scheduler.tasks import Task
from pnd.scheduler.team import MASTER, Team, Value

ATTEMPTS = 3
# An unused process exits after this long. Its executor starts another on demand.
IDLE_SECONDS = 60
ORPHAN_CHECK_SECONDS = 0.5
# Python would otherwise put the current folder first on a new process's path.
_SAFE_PATH = {"PYTHONSAFEPATH": "1"}

_environment_lock = threading.Lock()
_spare_executors: list[ProcessPoolExecutor] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_spare_executors.clear)


class WorkerLost(RuntimeError):
    """A worker process died every time that it was given one task."""


class ProcessPool(Pool):
    """The processes import `module`, which has the tasks' code, while the master takes its first steps."""

    def __init__(self, workers: int, module: str, record: Record | None = None) -> None:
        super().__init__(workers, record)
        self.backend, self._module = "processes", module
        self._processes = {worker: _Process() for worker in range(MASTER + 1, workers)}

    def execute(self, worker: int, task: Task[Any]) -> Report:
        if task.local or worker == MASTER:
            return super().execute(worker, task)
        try:
            return self._processes[worker].execute(task)
        except Exception as error:
            return Report(error=error)

    def perform(self, function: Callable[[Team], Value]) -> Value:
        def supervised(team: Team) -> Value:
            try:
                for process in self._processes.values():
                    process.preload(self._module)
                return function(team)
            except BaseException:
                self.cancel[0] = 1
                for process in self._processes.values():
                    process.kill()
                raise

        value = super().perform(supervised)
        for process in self._processes.values():
            process.keep()
        return value


class _Process:
    """One worker process, as seen from the master's thread that feeds it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._executor: ProcessPoolExecutor | None = None
        self._call: Any = None
        self._ended = False

    def preload(self, module: str) -> None:
        with suppress(BrokenProcessPool):
            self._submit(_preload, module)

    def execute(self, task: Task[Any]) -> Report:
        for _ in range(ATTEMPTS):
            start = time()
            request = pickle.dumps(task, protocol=5)
            try:
                reply = self._submit(_execute, request).result()
            except BrokenProcessPool:
                self._discard_executor()
                continue
            report = pickle.loads(reply)
            return report._replace(transfers=((len(request), start, report.start), (len(reply), report.end, time())))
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
                # loky's own thread fails if it is stopped before it has passed the last call on.
                while not (self._call is None or self._call.running() or self._call.done()):
                    sleep(1e-3)
                self._executor.shutdown(wait=True, kill_workers=True)
                self._executor = None

    def _submit(self, *call: Any) -> Any:
        with self._lock:
            if self._ended:
                raise RuntimeError("the run has ended")
            if self._executor is None:
                self._executor = _executor()
            # A process inherits this thread's mask, so Ctrl-C cannot make it print a traceback even as it starts.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                self._call = self._executor.submit(*call)
                return self._call
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _executor() -> ProcessPoolExecutor:
    with suppress(IndexError):
        return _spare_executors.pop()
    _start_trackers()
    arguments = os.getpid(), os.getcwd()
    return ProcessPoolExecutor(1, timeout=IDLE_SECONDS, initializer=_start_worker, initargs=arguments, env=_SAFE_PATH)


def _start_trackers() -> None:
    """loky would start these processes later, with no way to give them an environment, and unblock Ctrl-C."""
    with _environment_lock:
        added = _SAFE_PATH.keys() - os.environ.keys()
        os.environ.update({name: _SAFE_PATH[name] for name in added})
        try:
            multiprocessing.resource_tracker.ensure_running()
            resource_tracker.ensure_running()
        finally:
            for name in added:
                del os.environ[name]


def _start_worker(master: int, folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # loky hands on the master's path, which may have the current folder.
    sys.path[:] = [entry for entry in sys.path if os.path.realpath(entry) != folder]
    threading.Thread(target=_exit_when_orphaned, args=(master,), daemon=True).start()


def _exit_when_orphaned(master: int) -> None:
    while os.getppid() == master:
        sleep(ORPHAN_CHECK_SECONDS)
    os._exit(1)


def _preload(module: str) -> None:
    importlib.import_module(module)


def _execute(request: bytes) -> bytes:
    """Pickling here keeps a task or an outcome that cannot be unpickled from looking like a dead worker."""
    try:
        report = execution.execute(pickle.loads(request), bytearray(1), measure_memory=True)
        if report.error is not None:
            raise report.error
        return pickle.dumps(report, protocol=5)
    except BaseException as error:
        return pickle.dumps(Report(error=portable(error)))
