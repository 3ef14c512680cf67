"""Harwell-Boeing and Rutherford-Boeing files, assembled or elemental. Right-hand sides are read past."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pnd.io.limits import check_header
from pnd.io.pieces import Entries, Facts, Reading
from pnd.io.stored import MIRRORS, StoredMatrix, coordinates_of
from pnd.io.text.fortran import Cards, FortranFormat, layout_of
from pnd.io.text.lines import numbered_lines, whole_numbers

NAME = "Harwell-Boeing, Rutherford-Boeing"
SYMMETRIES = {"u": "general", "r": "general", "s": "symmetric", "z": "skew-symmetric", "h": "hermitian"}
COUNTS_AND_TYPE = rb"^[ \t]*\d[\d \t\r]*\n\s*[rcipq][urszh][ae][ \t]+\d"


@dataclass(frozen=True)
class BoeingHeader:
    """For an elemental matrix, `columns` counts the elements and `indices` their variables."""

    field: str
    symmetry: str
    elemental: bool
    rows: int
    columns: int
    indices: int
    layouts: list[FortranFormat]
    sizes_line: int
    lines: int


def recognises(head: bytes) -> bool:
    start = b"\n".join([line for line in head[:4096].split(b"\n") if line.strip()][:3])
    return re.search(COUNTS_AND_TYPE, start, re.IGNORECASE | re.MULTILINE) is not None


def read(stream: io.BufferedReader, with_values: bool) -> Reading:
    """The values follow all the indices, so with them, as with elements, the matrix is one piece."""
    header = _read_header(stream)
    shape = header.rows, header.rows if header.elemental else header.columns
    yield Facts(shape, None if header.elemental else header.indices, header.symmetry, sizes_line=header.sizes_line)
    cards = Cards(stream, header.lines + 1)
    pointers = cards.read(header.columns + 1, header.layouts[0], "pointers", (1, header.indices + 1)) - 1
    lengths = np.diff(pointers)
    if pointers[0] != 0 or pointers[-1] != header.indices or (lengths < 0).any():
        raise ValueError(f"line {header.lines + 1}: the pointers from here must rise from 1 to {header.indices + 1}")
    if header.elemental:
        yield _assembled(header, cards, pointers, _indices(header, cards))
    elif with_values:
        rows, columns = _indices(header, cards), np.repeat(np.arange(header.columns, dtype=np.int32), lengths)
        yield Entries(rows, columns, _values(header, cards, header.indices))
    else:
        yield from _pattern(header, cards, pointers)


def _indices(header: BoeingHeader, cards: Cards) -> Any:
    indices = cards.read(header.indices, header.layouts[1], "indices", (1, header.rows))
    indices -= 1
    return indices


def _pattern(header: BoeingHeader, cards: Cards, pointers: Any) -> Iterator[Entries]:
    done = 0
    for rows in cards.runs(header.indices, header.layouts[1], "indices", (1, header.rows)):
        columns = np.searchsorted(pointers, np.arange(done, done + len(rows), dtype=pointers.dtype), side="right")
        yield Entries(rows.astype(np.int32) - 1, columns.astype(np.int32) - 1)
        done += len(rows)
    # A damaged file is refused whether or not its values are wanted.
    if header.field not in "pq":
        for _ in cards.runs(header.indices * (2 if header.field == "c" else 1), header.layouts[2], "values"):
            pass


def _read_header(stream: io.BufferedReader) -> BoeingHeader:
    lines = ((number, line) for number, line in numbered_lines(stream) if line.strip())
    # The title may be blank, so the type's line is the second or the third.
    (_, counts), (number, sizes) = next(lines), next(lines)
    if not sizes.lstrip()[:1].isalpha():
        counts, (number, sizes) = sizes, next(lines, (number, b""))
    parts = re.match(rb"\s*([rcipq])([urszh])([ae])\s+(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s", sizes.lower())
    if parts is None:
        raise ValueError(f"line {number}: expected a type such as RUA, and the numbers of rows, columns and entries")
    field, symmetry, elemental = parts[1].decode(), SYMMETRIES[parts[2].decode()], parts[3] == b"e"
    rows, columns, indices = map(int, parts.groups()[3:])
    if elemental and parts[2] == b"r":
        raise ValueError(f"line {number}: rectangular elements are not supported")
    if symmetry != "general" and not elemental and rows != columns:
        raise ValueError(f"line {number}: a {symmetry} matrix must be square, not {rows} x {columns}")
    check_header(number, rows, columns, columns + indices * elemental)
    last, line = next(lines, (number + 1, b""))
    formats = re.findall(rb"\((?:[^()]|\([^()]*\))*\)", line[:200])
    needed = 2 if field in "pq" else 3
    if len(formats) < needed:
        raise ValueError(f"line {last}: expected {needed} Fortran formats, such as (16I5)")
    layouts = [layout_of(text, last) for text in formats[:needed]]
    if any(whole_numbers(counts.split()[4:5])):
        last, _ = next(lines, (last, b""))
    return BoeingHeader(field, symmetry, elemental, rows, columns, indices, layouts, number, last)


def _values(header: BoeingHeader, cards: Cards, count: int) -> Any:
    """None for a pattern."""
    if header.field in "pq":
        return None
    if header.field == "c":
        return cards.read(2 * count, header.layouts[2], "values").view(np.complex128)
    values = cards.read(count, header.layouts[2], "values")
    exact = header.field == "i" and (np.abs(values) <= 2**53).all() and (values == np.rint(values)).all()
    return values.astype(np.int64) if exact else values


def _assembled(header: BoeingHeader, cards: Cards, pointers: Any, variables: Any) -> Entries:
    """The sum of the elements. Each is stored by columns: whole, or its lower triangle if there is a symmetry."""
    mirror = MIRRORS[header.symmetry]
    # Each variable of an element heads a column, whose rows are the variables from `tops` to the element's end.
    sizes = np.diff(pointers)
    below_diagonal = int(header.symmetry == "skew-symmetric")
    tops = np.repeat(pointers[:-1], sizes) if mirror is None else np.arange(len(variables)) + below_diagonal
    heights = np.repeat(pointers[1:], sizes).astype(np.int64) - tops
    check_header(header.sizes_line, header.rows, header.rows, 3 * int(heights.sum(dtype=np.float64)))
    columns = np.repeat(variables, heights)
    rows = variables[np.arange(len(columns)) + np.repeat(tops - (np.cumsum(heights) - heights), heights)]
    values = _values(header, cards, len(rows))
    if mirror is not None:
        if values is not None:
            values = np.where(rows < columns, mirror(values), values)
        rows, columns = np.maximum(rows, columns), np.minimum(rows, columns)
    shape = header.rows, header.rows
    terms = StoredMatrix(coordinates_of(rows, columns, values, shape)).entries
    total = terms.tocsr().tocoo()
    return Entries(total.row, total.col, None if values is None else total.data)
