"""Starts Python, alone or under mpirun, with the package and the toy tasks on its path."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

TESTS = Path(__file__).parent
# Only a hang takes this long.
PATIENCE = 120


@contextmanager
def start_python(*arguments, ranks=None, **variables):
    command = [sys.executable, *map(str, arguments)]
    if ranks is not None:
        mpirun = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"
        command = [mpirun, "-n", str(ranks), *command]
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join([str(TESTS.parent), str(TESTS)]),
        "OPENBLAS_NUM_THREADS": "1",
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        **variables,
    }
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, text=True, start_new_session=True, **pipes) as job:
        try:
            yield job
        finally:
            if job.poll() is None:
                os.killpg(job.pid, signal.SIGKILL)


def run_python(*arguments, **options):
    with start_python(*arguments, **options) as job:
        output = job.communicate(timeout=PATIENCE)
    return subprocess.CompletedProcess(job.args, job.returncode, *output)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
