"""Writes an ordering to files, whose extensions decide the formats."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import BinaryIO

from pnd.io.atomic import check_writable, write_all
from pnd.io.ordering_text import write_perm, write_tree
from pnd.tree.result import Ordering

Writer = Callable[[Ordering, BinaryIO], None]

WRITERS: dict[str, Writer] = {".perm": write_perm, ".tree": write_tree}


def check_outputs(paths: Sequence[Path]) -> None:
    """Raise ValueError for an unknown extension, and OSError for a path that cannot be written."""
    for path in paths:
        _writer_for(path)
        check_writable(path)


def write_outputs(ordering: Ordering, paths: Sequence[Path]) -> None:
    """Write all the files, or none."""
    check_outputs(paths)
    write_all({path: partial(_writer_for(path), ordering) for path in paths})


def _writer_for(path: Path) -> Writer:
    for extension, writer in WRITERS.items():
        if path.name.lower().endswith(extension):
            return writer
    raise ValueError(f"{path}: unknown output format; the name must end in {' or '.join(WRITERS)}")
