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

from pnd.io.matrix_file import MatrixFile, check_header, from_triangle
from pnd.io.stored import MIRRORS
from pnd.io.streams import CHUNK_BYTES, ChunkStream
from pnd.io.text import FORTRAN_SPELLING, numbered_lines, rest_of_line, whole_numbers

NAME = "Matrix Market"
FIELDS = ("real", "double", "complex", "integer", "unsigned-integer", "pattern")

# SciPy ends a number at these bytes and ignores the rest of its line, or crashes on them.
SUSPECT_BYTES = (b"\0", b",", b"D", b"d", b"%", b"\x1a")
NUMBER = rb"-?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)"
NO_BREAK_SPACE = "\N{NO-BREAK SPACE}".encode()
INTEGER = rb"-?\d+(?:\.0*)?"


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
    """A damaged banner counts too, or the file would pass for a METIS graph with a comment."""
    return re.match(rb"\s*(%%?matrixmarket|%%\W?matrix\W?market)", head, re.IGNORECASE) is not None


def read(stream: io.BufferedReader) -> MatrixFile:
    header = _read_header(stream)
    check_header(header.lines, header.rows, header.columns, header.entries)
    if header.layout == "array":
        return MatrixFile(_read_array(stream, header), header.symmetry)
    return from_triangle(_parse(stream, header, f"{header.rows} {header.columns} {header.entries}"), header.symmetry)


def _read_header(stream: io.BufferedReader) -> Header:
    lines = (
        (number, line.replace(NO_BREAK_SPACE, b" ").lower().split())
        for number, line in numbered_lines(stream)
        if line.strip()
    )
    number, banner = next(lines)
    layout, field, symmetry = _banner(number, [word[:40].decode("latin-1") for word in banner])
    number, sizes = next(((number, words) for number, words in lines if not words[0].startswith(b"%")), (0, []))
    if not sizes:
        raise ValueError("truncated file: it ends before the line of sizes")
    if len(sizes) != (2 if layout == "array" else 3) or not whole_numbers(sizes):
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
    preamble = f"%%MatrixMarket matrix {header.layout} {header.field} general\n{sizes}\n"
    text = io.BufferedReader(ChunkStream(_guarded(preamble.encode(), stream, header)), CHUNK_BYTES)
    try:
        # Offer `read` alone: after an error SciPy seeks in its stream, and aborts the process if that is closed.
        return mmread(SimpleNamespace(read=text.read), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise ValueError(_reworded(str(error), header)) from error


def _guarded(preamble: bytes, stream: io.BufferedReader, header: Header) -> Iterator[bytes]:
    """The text for SciPy. Clean chunks go through untouched, and each ends a line, as SciPy crashes otherwise."""
    yield preamble
    suspects = SUSPECT_BYTES + ((b".", b"e", b"E") if "integer" in header.field else ())
    first = True
    while chunk := stream.read(CHUNK_BYTES):
        pieces = chunk, rest_of_line(stream, chunk)
        if first:
            # A writer's habits, such as plus signs or a column too many, show in its first lines.
            sample = chunk[:4096]
            unusual = _bad_line(sample[: sample.rfind(b"\n") + 1], header) is not None
            first = False
        if unusual or any(byte in piece for piece in pieces for byte in suspects):
            yield _respelled(b"".join(pieces), header)
        else:
            yield from pieces


def _respelled(text: bytes, header: Header) -> bytes:
    """The same lines in the spelling that SciPy reads rightly. The first bad one is made to fail there."""
    if b"\0" in text:
        raise ValueError("damaged file: it has zero bytes among the entries")
    text = text.replace(NO_BREAK_SPACE, b" ")
    text = re.sub(rb"%[^\n]*", b"", text).translate(FORTRAN_SPELLING, b"\x1a").replace(b"+.", b"+0.")
    text = re.sub(rb"\+(?<![^\s]\+)(?=\d)", b"", text)
    if (bad := _bad_line(text, header)) is not None:
        # Fortran drops the letter before an exponent of three digits.
        text = re.sub(rb"(?<=[\d.])(?=[-+]\d{3}\s)", b"e", text)
        bad = _bad_line(text, header)
    return text if bad is None else text[:bad] + b"?\n"


def _bad_line(text: bytes, header: Header) -> int | None:
    """Where the first line that is neither blank nor an entry starts. A pattern's lines may go on."""
    value = INTEGER if "integer" in header.field else NUMBER
    values = [value] * {"pattern": 0, "complex": 2}.get(header.field, 1)
    entry = rb"[ \t]+".join([rb"\d+"] * (2 if header.layout == "coordinate" else 0) + values)
    ending = rb"(?:[ \t][^\n]*)?" if header.field == "pattern" else b""
    lines = re.match(rb"(?:[ \t]*+(?:" + entry + ending + rb")?[ \t\r]*+\n)*+", text, re.IGNORECASE)
    return lines.end() if lines and lines.end() < len(text) else None


def _reworded(message: str, header: Header) -> str:
    if missing := re.search(r"Expected another (\d+) lines", message):
        return f"truncated file: it has {header.entries - int(missing[1]):,} of its {header.entries:,} entries"
    # SciPy's header had two lines.
    message = re.sub(r"^Line (\d+)", lambda line: f"line {int(line[1]) + header.lines - 2}", message)
    message = message.lower().rstrip(".")
    if "index out of bounds" in message:
        return f"{message}: indices start at 1, not 0, and the matrix is {header.rows} x {header.columns}"
    values = {"pattern": [], "complex": ["a real part", "an imaginary part"]}.get(
        header.field, ["an integer" if "integer" in header.field else "a real number"]
    )
    expected = ", ".join(["a row", "a column"] * (header.layout == "coordinate") + values)
    return re.sub(r"invalid (integer|floating-point) value", f"invalid entry: expected {expected}", message)
