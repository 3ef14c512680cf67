"""Writes the files of an order that no rank holds. Each rank formats its slice, and the master appends them in turn.

So only the master needs to see the files.
"""

import io
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import IO, BinaryIO

import numpy as np

from pnd.distributed.share import Share, by_position, tree_slice
from pnd.io.output.atomic import write_all
from pnd.io.output.ordering_archive import summary_arrays
from pnd.io.output.ordering_text import tree_header, write_columns
from pnd.io.output.writing import Numbering, check_outputs, extension_of
from pnd.scheduler.teams import Team
from pnd.top.routes import Indices, Route


def save_share(team: Team, share: Share, paths: Sequence[Path], numbering: Numbering) -> None:
    """Write all the files, or none."""
    for path in paths:
        if extension_of(path) not in WRITERS:
            raise ValueError(f"{path}: a distributed ordering is saved as one of {', '.join(WRITERS)}")
    writers = {path: partial(WRITERS[extension_of(path)], team, share, numbering) for path in paths}
    if team.rank == 0:
        check_outputs(paths)
        write_all(writers)
        return
    for write in writers.values():
        write(io.BytesIO())


def _write_perm(team: Team, share: Share, numbering: Numbering, stream: BinaryIO) -> None:
    _append_columns(team, stream, by_position(team, share, _numbers(team, share)) + numbering.one_based)


def _write_perm_array(team: Team, share: Share, numbering: Numbering, stream: BinaryIO) -> None:
    _append_array(team, stream, by_position(team, share, _numbers(team, share)) + numbering.one_based)


def _write_iperm(team: Team, share: Share, numbering: Numbering, stream: BinaryIO) -> None:
    _append_columns(team, stream, share.positions + numbering.one_based)


def _write_ord(team: Team, share: Share, numbering: Numbering, stream: BinaryIO) -> None:
    stream.write(f"{share.size}\n".encode())
    _append_columns(team, stream, _numbers(team, share) + numbering.base, share.positions + numbering.base)


def _write_tree(team: Team, share: Share, _: Numbering, stream: BinaryIO) -> None:
    tree = tree_slice(team, share.ends, share.size)
    stream.write(tree_header(share.size, sum(team.share(len(tree.parent)))))
    _append_columns(team, stream, tree.parent, tree.start[:-1], tree.start[1:])


def _write_archive(team: Team, share: Share, _: Numbering, stream: BinaryIO) -> None:
    tree = tree_slice(team, share.ends, share.size)
    columns = {"perm": _numbers(team, share), "elimination_parent": share.parents, "column_counts": share.counts}
    if any(team.share(np.any(share.weights != 1))):
        columns["weights"] = share.weights
    with zipfile.ZipFile(stream, "w") as archive:
        for name, array in summary_arrays(share.cost, share.choices).items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, array)
        _append_member(team, archive, "tree_parent", tree.parent)
        _append_member(team, archive, "tree_start", tree.start[team.rank > 0 :])
        for name, column in columns.items():
            _append_member(team, archive, name, by_position(team, share, column))


WRITERS: dict[str, Callable[[Team, Share, Numbering, BinaryIO], None]] = {
    ".perm": _write_perm,
    ".iperm": _write_iperm,
    ".tree": _write_tree,
    ".ord": _write_ord,
    ".npy": _write_perm_array,
    ".npz": _write_archive,
}


def _numbers(team: Team, share: Share) -> Indices:
    return np.arange(share.bounds[team.rank], share.bounds[team.rank + 1], dtype=np.int32)


def _append_member(team: Team, archive: zipfile.ZipFile, name: str, values: Indices) -> None:
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        _append_array(team, member, values)


def _append_array(team: Team, stream: IO[bytes], values: Indices) -> None:
    header = {"descr": values.dtype.str, "fortran_order": False, "shape": (sum(team.share(len(values))),)}
    np.lib.format.write_array_header_1_0(stream, header)
    _append(team, stream, values.tobytes())


def _append_columns(team: Team, stream: BinaryIO, *columns: Indices) -> None:
    text = io.BytesIO()
    write_columns(text, *columns)
    _append(team, stream, text.getvalue())


def _append(team: Team, stream: IO[bytes], data: bytes) -> None:
    """The master writes each rank's data, and holds one rank's at a time."""
    words = np.frombuffer(data + bytes(-len(data) % 4), np.int32)
    for rank, length in enumerate(team.share(len(data))):
        (arrived,) = Route.to_master(team, len(words) * (rank == team.rank)).send(words)
        stream.write(arrived.view(np.uint8)[:length].data)
