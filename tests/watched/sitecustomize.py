"""Loaded by every Python that has this folder on its path. It lets a test see, and kill, a real task as it runs.

A process leaves PID.started in the folder $WATCH as it starts a task that is not local, and PID.cancelled if the cancel
flag or Ctrl-C ended one. With $KILL_ONCE, the first worker process to compute an outcome dies before it can send it.
"""

import os
import signal
from pathlib import Path

from pnd.scheduler import execution

FOLDER = Path(os.environ["WATCH"])
IS_MASTER = os.environ.setdefault("WATCH_MASTER", str(os.getpid())) == str(os.getpid())
execute = execution.execute
# A loaded machine may stall a thread for longer than the usual second.
execution.GRACE_SECONDS = 30


def watched(task, cancel, measure_memory):
    if not task.local:
        (FOLDER / f"{os.getpid()}.started").touch()
    report = execute(task, cancel, measure_memory)
    if report.error is not None:
        (FOLDER / f"{os.getpid()}.cancelled").touch()
    if "KILL_ONCE" in os.environ and not IS_MASTER and not any(FOLDER.glob("*.killed")):
        (FOLDER / f"{os.getpid()}.killed").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return report


execution.execute = watched
