"""The pattern of a Matrix Market file in bounded pieces, for readers that never hold it all. It needs no SciPy.

A plain file is split into ranges of bytes, and a line belongs to the range in which it starts:

    header = plain_header(path)
    part = ByteRange(path, header, *share_of(path, header, rank, ranks))
    for piece in part:
        ...
    notes = check_ranges(path, header, comm.allgather(part.tally))

Any other file is read from its start, by `reading.open_input`.

Errors are those of `reading.read_stored`, word for word, but the sizes need not fit in this machine's memory.
The pieces hold what the file stores, which is one triangle if `header.symmetry` says so.
"""

import codecs
import io
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pnd.io.formats.market_header import WIDENED_NOTE, Header, has_banner, read_header
from pnd.io.streams import CHUNK_BYTES, STANDARD_INPUT, naming
from pnd.io.text.entries import UNLIMITED, Piece, check_complete, parse
from pnd.io.text.lines import line_blocks
from pnd.io.text.marks import Marks

Path = str | os.PathLike[str]


@dataclass
class Tally:
    """The good `lines` and `entries` from byte `start` to `stop`. If there is a `fault`, the next line has it."""

    start: int
    stop: int
    lines: int = 0
    entries: int = 0
    fault: str | None = None
    widened: bool = False
    marks: Marks = field(default_factory=Marks)


def has_coordinates(head: bytes) -> bool:
    """Whether a file that starts with these bytes, once decompressed, can be read in pieces."""
    return has_banner(head) and head[:4096].lower().split()[2:3] == [b"coordinate"]


def plain_header(path: Path) -> Header | None:
    """The header, if this is a regular file in coordinate form whose bytes are its text. A pipe is left unread."""
    if path == STANDARD_INPUT or not os.path.isfile(path):
        return None
    with naming(path), open(path, "rb") as file:
        head = file.read(CHUNK_BYTES)
        text = head.removeprefix(codecs.BOM_UTF8)
        if b"\n" not in head or not has_coordinates(text):
            return None
        return read_header(file, file.seek(len(head) - len(text)))[0]


def share_of(path: Path, header: Header, part: int, parts: int) -> tuple[int, int]:
    """One of `parts` equal ranges of the bytes that hold the entries."""
    size = max(os.path.getsize(path) - header.offset, 0)
    return header.offset + size * part // parts, header.offset + size * (part + 1) // parts


class ByteRange:
    """The entries on the lines that start from byte `start` to before `stop`, up to the `most`.

    Iterating ends at a bad line without raising, since its number depends on the ranges before. The `tally` has it.
    """

    def __init__(self, path: Path, header: Header, start: int, stop: int, most: int = UNLIMITED) -> None:
        self._path, self._header, self._most = path, header, most
        self.tally = Tally(start, stop)

    def __iter__(self) -> Iterator[Piece]:
        tally = self.tally = Tally(self.tally.start, self.tally.stop)
        with naming(self._path), open(self._path, "rb") as file:
            _seek_line(file, max(tally.start, self._header.offset), tally.stop)
            for text in line_blocks(file, tally.stop - file.tell()):
                piece = parse(text, self._header.syntax, False, self._most - tally.entries)
                tally.marks.add(piece.marks, tally.lines)
                tally.lines, tally.entries = tally.lines + piece.lines, tally.entries + piece.entries
                tally.fault, tally.widened = piece.fault, tally.widened or piece.widened
                if piece.fault:
                    return
                yield piece


def _seek_line(file: io.BufferedReader, start: int, stop: int) -> None:
    """Move to the first line that starts at `start` or later. The search may give up once it is past `stop`."""
    file.seek(start - 1)
    while (passed := file.readline(CHUNK_BYTES)) and not passed.endswith(b"\n") and file.tell() < stop:
        pass


def check_ranges(path: Path, header: Header, tallies: Iterable[Tally]) -> tuple[str, ...]:
    """Raise ValueError for the file's first fault, given the tallies of all its ranges in order. Return its notes.

    If there are too many entries, one range is read again to find the line.
    """
    line, entries, widened, marks = header.line, 0, False, Marks()
    for tally in tallies:
        if entries + tally.entries > header.entries:
            again = ByteRange(path, header, tally.start, tally.stop, header.entries - entries)
            for _ in again:
                pass
            tally = again.tally
        marks.add(tally.marks.lines, line)
        line, entries, widened = line + tally.lines, entries + tally.entries, widened or tally.widened
        if tally.fault:
            with naming(path):
                raise ValueError(f"line {line}: {tally.fault}")
    with naming(path):
        check_complete(entries, header.entries)
        marks.check()
    return header.notes + (WIDENED_NOTE,) * widened
