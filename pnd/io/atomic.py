"""Writes several files so that either all of them appear, complete, or none does."""

import errno
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


def check_writable(path: Path) -> None:
    """Raise the OSError that writing `path` would meet, as far as that can be known without touching it."""
    with _named(path):
        target = _target(path)
        if target.exists() and not target.is_file():
            raise OSError(errno.EEXIST, "Exists and is not a regular file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        tempfile.TemporaryFile(dir=target.parent).close()


def write_all(writers: Mapping[Path, Callable[[BinaryIO], None]]) -> None:
    """Fill a draft beside each path, and rename the drafts once all are complete. Older files last until then."""
    drafts = {path: _target(path).with_name(f".pnd-{os.urandom(8).hex()}.tmp") for path in writers}
    placed = []
    try:
        for path, write in writers.items():
            with _named(path), open(drafts[path], "xb") as stream:
                write(stream)
        for path, draft in drafts.items():
            with _named(path):
                placed.append(draft.replace(_target(path)))
    except BaseException:
        for leftover in (*drafts.values(), *placed):
            leftover.unlink(missing_ok=True)
        raise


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
