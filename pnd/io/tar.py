"""Tar files as the SuiteSparse collection has them: NAME/NAME.mtx or NAME/NAME.rb, among other files."""

import io
import re
import tarfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any, Self

from pnd.io.matrix_file import MatrixFile
from pnd.io.streams import CHUNK_BYTES, decoded

MATRIX_NAME = r"([^.].*)\.(mtx|mm|rb|hb|[rcip][urszh][ae]|m?graph|grf|gr|npz|mat)(\.gz|\.bz2|\.xz)?"

Reader = Callable[[io.BufferedReader], MatrixFile]


class _BoundedInfo(tarfile.TarInfo):
    """`tarfile` reads long names and extended headers into memory, whatever size they claim."""

    @classmethod
    def frombuf(cls, buf: Any, encoding: str, errors: str) -> Self:
        member = super().frombuf(buf, encoding, errors)
        if (
            member.size < 0
            or member.type == tarfile.GNUTYPE_SPARSE
            or (member.size > CHUNK_BYTES and not member.isreg())
        ):
            raise ValueError("the tar file has a sparse member or an oversized header")
        return member


def recognises(head: bytes) -> bool:
    return head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:512]


def read(stream: io.BufferedReader, read_member: Reader) -> MatrixFile:
    """The member that is named after its folder, or else the only matrix."""
    try:
        with tarfile.open(fileobj=stream, mode="r|", tarinfo=_BoundedInfo) as archive:
            return _chosen(archive, read_member)
    except (tarfile.TarError, RecursionError) as error:
        raise ValueError(f"damaged or truncated tar file: {error}") from error


def _chosen(archive: Any, read_member: Reader) -> MatrixFile:
    first: MatrixFile | ValueError = ValueError("the tar file has no member with a matrix's extension, such as .mtx")
    others = 0
    while (member := archive.next()) is not None:
        archive.members.clear()
        path = PurePosixPath(member.name)
        if not member.isreg() or not (name := re.fullmatch(MATRIX_NAME, path.name, re.IGNORECASE)):
            continue
        if name[1] == path.parent.name:
            return _read_named(archive, member, read_member)
        others += 1
        if others == 1:
            # The stream cannot come back to this member, which may turn out to be the only one.
            try:
                first = _read_named(archive, member, read_member)
            except ValueError as error:
                first = error
    if others > 1:
        raise ValueError(f"the tar file has {others:,} matrices, and none is named after its folder: extract one")
    if isinstance(first, ValueError):
        raise first
    return first


def _read_named(archive: Any, member: tarfile.TarInfo, read_member: Reader) -> MatrixFile:
    try:
        with decoded(archive.extractfile(member)) as stream:
            return read_member(stream)
    except ValueError as error:
        raise ValueError(f"member {member.name[:200]!r}: {error}") from error
