"""A process beside the program of `pnd exec --verbose`, which says so if that ends without asking for an ordering.

The library cannot say it: a script's child may have asked, and a static program does not even load the library.
"""

import os
import select
import signal
import socket
from contextlib import suppress
from typing import NoReturn

import psutil

# Only a program that is killed, or that skips the library's farewell, is found gone by looking.
LOOK_SECONDS = 0.05


def start_watcher(program: str) -> str:
    """Watch this process, which is about to become the program. Returns the name by which shim/watcher.c connects."""
    watched = psutil.Process()
    name = f"{watched.pid}.pnd.{os.urandom(8).hex()}"
    # An abstract socket, so that no file is left behind.
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"\0{name}")
        listener.listen()
        if _fork_orphan():
            _watch(watched, listener, program)
    return name


def _fork_orphan() -> bool:
    """True in the new process, for which the program's wait() must not wait."""
    reader, writer = os.pipe()
    if not (parent := os.fork()):
        try:
            if not (orphan := os.fork()):
                return True
            os.write(writer, b"%d" % orphan)
        except OSError:
            pass
        os._exit(0)
    os.close(writer)
    # Where SIGCHLD is ignored, this fails once the child has ended.
    with suppress(ChildProcessError):
        os.waitpid(parent, 0)
    with open(reader, "rb") as stream, suppress(ChildProcessError, ValueError):
        orphan = int(stream.read())
        # The first process of a container adopts all orphans, and so has to do without.
        if not os.waitpid(orphan, os.WNOHANG)[0]:
            os.kill(orphan, signal.SIGKILL)
            os.waitpid(orphan, 0)
    return False


def _watch(watched: psutil.Process, listener: socket.socket, program: str) -> NoReturn:
    try:
        # Whoever waits for the program to close a file must not wait for the watcher.
        for descriptor in set(map(int, os.listdir("/proc/self/fd"))) - {2, listener.fileno()}:
            with suppress(OSError):
                os.close(descriptor)
        while _is_running(watched) and not select.select([listener], [], [], LOOK_SECONDS)[0]:
            pass
        # The library connects for each ordering. At the program's end it also sends a byte, and waits for ours.
        connection = listener.accept()[0] if select.select([listener], [], [], 0)[0] else None
        if connection is None or connection.recv(1):
            line = (
                f"pnd: {program} ended without asking for an ordering: choose METIS or ParMETIS in its options; "
                "a copy of them that is linked statically cannot be replaced\n"
            )
            os.write(2, os.fsencode(line))
    finally:
        os._exit(0)


def _is_running(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False
