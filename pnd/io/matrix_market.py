"""Matrix Market files. The header is read here, and the entries by SciPy's threaded parser."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import mmread

from pnd.io.matrix_file import MatrixFile
from pnd.io.stored import MIRRORS, check_claim
from pnd.io.streams import CHUNK_BYTES, ChunkStream

NAME = "Matrix Market"
FIELDS = ("real", "double", "complex", "integer", "unsigned-integer", "pattern")


@dataclass(frozen=True)
class Header:
    """What precedes the entries, which takes `lines` lines. `entries` counts those in the file."""

    layout: str
    field: str
    symmetry: str
    rows: int
    columns: int
    entries: int
    lines: int


def recognises(head: bytes) -> bool:
    return re.match(rb"\s*%%?matrixmarket\s", head, re.IGNORECASE) is not None


def read(stream: io.BufferedReader) -> MatrixFile:
    header = _read_header(stream)
    check_claim(header.rows, header.columns, header.entries)
    if header.layout == "array":
        return MatrixFile(_read_array(stream, header), header.symmetry)
    return MatrixFile(_parse(stream, header, f"{header.rows} {header.columns} {header.entries}"), header.symmetry)


def _read_header(stream: io.BufferedReader) -> Header:
    lines = ((number, line.decode("latin-1").lower().split()) for number, line in enumerate(stream, 1) if line.strip())
    layout, field, symmetry = _banner(*next(lines))
    number, sizes = next(((number, words) for number, words in lines if not words[0].startswith("%")), (0, []))
    if not sizes:
        raise ValueError("truncated file: it ends before the line of sizes")
    if len(sizes) != (2 if layout == "array" else 3) or not all(size.isdecimal() for size in sizes):
        expected = "rows and columns" if layout == "array" else "rows, columns and entries"
        raise ValueError(f"line {number}: expected the numbers of {expected}")
    rows, columns = int(sizes[0]), int(sizes[1])
    if symmetry != "general" and rows != columns:
        raise ValueError(f"line {number}: a {symmetry} matrix must be square, not {rows} x {columns}")
    entries = _array_entries(rows, columns, symmetry) if layout == "array" else int(sizes[2])
    return Header(layout, field, symmetry, rows, columns, entries, number)


def _banner(number: int, words: list[str]) -> tuple[str, str, str]:
    """The layout, the field and the symmetry."""
    choices = (("matrix",), ("coordinate", "array"), FIELDS, tuple(MIRRORS))
    for word, allowed in zip([*words[1:], "", "", "", ""], choices, strict=False):
        if word not in allowed:
            raise ValueError(f"line {number}: the banner has {word!r} in place of {' or '.join(allowed)}")
    if words[2:4] == ["array", "pattern"]:
        raise ValueError(f"line {number}: an array cannot be a pattern")
    return words[2], words[3], words[4]


def _array_entries(rows: int, columns: int, symmetry: str) -> int:
    if symmetry == "general":
        return rows * columns
    return rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2


def _read_array(stream: io.BufferedReader, header: Header) -> Any:
    """The nonzeros of a dense matrix, or of its lower triangle, stored by columns."""
    shape = header.rows, header.columns
    if header.entries == 0:
        return sparse.coo_array(shape)
    # Read as one long column, since SciPy does not notice that a triangle is cut short.
    values = _parse(stream, header, f"{header.entries} 1").ravel()
    if header.symmetry == "general":
        return sparse.coo_array(values.reshape(shape, order="F"))
    columns, rows = np.triu_indices(header.rows, int(header.symmetry == "skew-symmetric"))
    kept = values != 0
    return sparse.coo_array((values[kept], (rows[kept], columns[kept])), shape=shape)


def _parse(stream: io.BufferedReader, header: Header, sizes: str) -> Any:
    """The rest of the stream, as the entries of a general matrix with these sizes."""
    # The padding keeps the line numbers in SciPy's messages true.
    preamble = f"%%MatrixMarket matrix {header.layout} {header.field} general\n" + "%\n" * (header.lines - 2)
    text = io.BufferedReader(ChunkStream(_guarded(f"{preamble}{sizes}\n".encode(), stream)), CHUNK_BYTES)
    try:
        # Offer `read` alone: after an error SciPy seeks in its stream, and aborts the process if that is closed.
        return mmread(SimpleNamespace(read=text.read), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise ValueError(_reworded(str(error), header)) from error


def _guarded(preamble: bytes, stream: io.BufferedReader) -> Iterator[bytes]:
    """SciPy's parser crashes on a zero byte, and on some last lines that lack a newline."""
    yield preamble
    while chunk := stream.read(CHUNK_BYTES):
        if b"\0" in chunk:
            raise ValueError("damaged file: it has zero bytes among the entries")
        yield chunk
    yield b"\n"


def _reworded(message: str, header: Header) -> str:
    if missing := re.search(r"Expected another (\d+) lines", message):
        return f"truncated file: it has {header.entries - int(missing[1]):,} of its {header.entries:,} entries"
    if "index out of bounds" in message:
        return f"{message.lower()}: indices start at 1, and the matrix is {header.rows} x {header.columns}"
    return message.lower().rstrip(".")
