"""Writes several files so that either all of them appear, complete, or none does."""

import errno
import os
import stat
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pnd.io.streams import STANDARD_INPUT

# A draft that has not grown for this long is a killed run's.
ABANDONED_SECONDS = 3600
_OPEN_FILES = "/proc/self/fd"


def check_writable(path: Path) -> None:
    """Raise the OSError that writing `path` would meet, as far as that can be known without touching it."""
    with _named(path):
        target = _target(path)
        # Not `exists`, which in newer Pythons hides errors such as a name that is too long.
        with suppress(FileNotFoundError):
            if not stat.S_ISREG(target.stat().st_mode):
                raise OSError(errno.EEXIST, "Exists and is not a regular file")
            if not os.access(target, os.W_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        tempfile.TemporaryFile(dir=target.parent).close()


def check_inputs_survive(inputs: Iterable[str | os.PathLike[str]], outputs: Iterable[Path]) -> None:
    """Raise OSError if an input is missing, and ValueError if an output would replace one."""
    statuses = [os.fstat(0) if source == STANDARD_INPUT else os.stat(source) for source in inputs]
    for output in outputs:
        if output.exists() and any(os.path.samestat(output.stat(), status) for status in statuses):
            raise ValueError(f"{output}: this is the input file; name another output")


def write_all(writers: Mapping[Path, Callable[[BinaryIO], None]]) -> None:
    """Fill a draft beside each path, and rename the drafts once all are complete. Older files last until then."""
    drafts = {path: _target(path).with_name(f".pnd-{os.urandom(8).hex()}.tmp") for path in writers}
    placed = []
    try:
        with ExitStack() as stack:
            streams = {}
            for path, write in writers.items():
                with _named(path):
                    stream = streams[path] = stack.enter_context(_opened(drafts[path], _target(path)))
                    write(stream)
                    stream.flush()
            for path, stream in streams.items():
                with _named(path):
                    _give_name(stream, drafts[path])
        for path, draft in drafts.items():
            with _named(path):
                placed.append(draft.replace(_target(path)))
    except BaseException:
        for leftover in (*drafts.values(), *placed):
            leftover.unlink(missing_ok=True)
        raise


@contextmanager
def _opened(draft: Path, target: Path) -> Iterator[BinaryIO]:
    """A draft with the target's permissions. Where it can be, it is nameless, so that even a kill leaves nothing."""
    try:
        os.stat(_OPEN_FILES)
        descriptor = os.open(draft.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
    except (OSError, AttributeError):
        _remove_abandoned_drafts(draft.parent)
        descriptor = os.open(draft, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o666)
    stream = open(descriptor, "wb")
    try:
        with suppress(OSError):
            older = target.stat()
            os.fchmod(descriptor, older.st_mode & 0o777)
            os.fchown(descriptor, -1, older.st_gid)
        yield stream
    except BaseException:
        with suppress(OSError):
            stream.close()
        raise
    stream.close()


def _give_name(stream: BinaryIO, draft: Path) -> None:
    if os.fstat(stream.fileno()).st_nlink == 0:
        folder = os.open(_OPEN_FILES, os.O_RDONLY)
        try:
            os.link(str(stream.fileno()), draft, src_dir_fd=folder, follow_symlinks=True)
        finally:
            os.close(folder)


def _remove_abandoned_drafts(folder: Path) -> None:
    for draft in folder.glob(f".pnd-{'[0-9a-f]' * 16}.tmp"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > ABANDONED_SECONDS:
                draft.unlink()


def _target(path: Path) -> Path:
    """Where the bytes go: a symbolic link is followed, not replaced."""
    return Path(os.path.realpath(path))


@contextmanager
def _named(path: Path) -> Iterator[None]:
    """Make an OSError name the caller's path, not a draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
