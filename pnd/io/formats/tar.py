"""Tar files as the SuiteSparse collection has them: NAME/NAME.mtx or NAME/NAME.rb, among other files."""

import io
import tarfile
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Any

from pnd.io.formats.members import NAMESAKE, MemberChoice, Reader, read_member
from pnd.io.pieces import Entries, Facts, Reading, held

# For all the headers of one member. Real ones, with the longest paths and file attributes, take some kilobytes.
HEADER_BYTES = 1 << 20


class _BoundedStream:
    """`tarfile` reads long names, extended headers and sparse maps into memory, whatever size they claim.

    Its hooks for headers differ between versions of Python, so the bound is on the bytes that it is given.
    """

    def __init__(self, stream: io.BufferedReader) -> None:
        self._stream = stream
        self._position = 0
        self.next_header = 0

    def read(self, size: int) -> bytes:
        if self._position > self.next_header + HEADER_BYTES:
            raise ValueError("the tar file has an oversized header")
        data = self._stream.read(size)
        if not data and self._position < self.next_header:
            # `tarfile` would go on skipping, block by block, to the size that the member claims.
            raise tarfile.ReadError("unexpected end of data")
        self._position += len(data)
        return data


def recognises(head: bytes) -> bool:
    return head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:512]


def read_archive(stream: io.BufferedReader, read: Reader) -> Reading:
    bounded: Any = _BoundedStream(stream)
    try:
        with tarfile.open(fileobj=bounded, mode="r|") as archive:
            yield from _read_chosen(archive, _members(archive, bounded), read)
    except (tarfile.TarError, RecursionError, IndexError) as error:
        # IndexError is from a sparse member's header that is cut short.
        raise ValueError(f"damaged or truncated tar file: {error}") from error


def _members(archive: Any, stream: _BoundedStream) -> Iterator[tarfile.TarInfo]:
    while (member := archive.next()) is not None:
        archive.members.clear()
        if member.size < 0 or member.type == tarfile.GNUTYPE_SPARSE:
            raise ValueError("the tar file has a sparse member or a negative size")
        stream.next_header = archive.offset
        yield member


def _read_chosen(archive: Any, members: Iterator[tarfile.TarInfo], read: Reader) -> Reading:
    """The stream cannot come back to a member, so one that a later member may outdo is read and held."""
    choice = MemberChoice("tar")
    items: deque[Facts | Entries] = deque()
    fault = None
    for member in members:
        if not member.isreg() or not choice.prefers(member.name):
            continue
        reading = read_member(member.name, partial(archive.extractfile, member), read)
        items, fault = deque(), None
        if choice.standing == NAMESAKE:
            yield from reading
            continue
        try:
            items.extend(held(reading))
        except ValueError as error:
            fault = error
    choice.name()
    if fault:
        raise fault
    while items:
        yield items.popleft()
