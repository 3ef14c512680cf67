"""What precedes the entries of a Matrix Market file. Nothing here needs SciPy."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from pnd.io.limits import LARGEST_DIMENSION, check_shape
from pnd.io.pieces import Facts
from pnd.io.streams import CHUNK_BYTES
from pnd.io.text.entries import COMPLEX, REAL, Syntax, parse
from pnd.io.text.lines import line_blocks, numbered_lines

# Each field's count of numbers in a value, and their type.
FIELDS = {
    "real": (1, REAL),
    "double": (1, REAL),
    "complex": (2, COMPLEX),
    "integer": (1, np.dtype(np.int64)),
    "unsigned-integer": (1, np.dtype(np.uint64)),
    "pattern": (0, REAL),
}
FIELD_OF_COUNT = ("pattern", "real", "complex")
SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
# CHOLMOD adds one of these to the sizes: the lower triangle, the whole matrix, or the upper triangle.
STYPES = (b"-1", b"0", b"1")
NO_BREAK_SPACE = "\N{NO-BREAK SPACE}".encode()
# The entries that are asked whether the header is right: enough that a damaged line has no say.
SAMPLE_ENTRIES = 32
WIDENED_NOTE = "the banner says integer, but not every value is one: read as real"


@dataclass(frozen=True)
class Header:
    """The file has `entries` of this `syntax`, from the byte at `offset`, which starts the line numbered `line`.

    `layout` is "coordinate" or "array". The `notes` tell the user what was assumed.
    """

    layout: str
    field: str
    symmetry: str
    rows: int
    columns: int
    entries: int
    offset: int
    line: int
    sizes_line: int
    syntax: Syntax
    notes: tuple[str, ...]

    @property
    def facts(self) -> Facts:
        """An array's zeros are no entries, so its header does not count them."""
        entries = None if self.layout == "array" else self.entries
        return Facts((self.rows, self.columns), entries, self.symmetry, self.notes, self.sizes_line)


@dataclass(frozen=True)
class _MarketLine:
    number: int
    offset: int
    text: bytes

    @property
    def fields(self) -> list[bytes]:
        return _words(self.text.partition(b"%")[0])


def _words(text: bytes) -> list[bytes]:
    return text.replace(NO_BREAK_SPACE, b" ").split(maxsplit=8)


def has_banner(head: bytes) -> bool:
    """A damaged banner counts too, or the file would pass for a METIS graph with a comment."""
    return re.match(rb"\s*(%%?matrixmarket|%%\W?matrix\W?market)", head, re.IGNORECASE) is not None


def read_header(stream: io.BufferedReader, offset: int = 0) -> tuple[Header, Iterator[bytes]]:
    """The header of a stream that is at this offset in its file, and the text of the entries in runs of lines."""
    lines = _lines(stream, offset)
    banner, comment, first = _preamble(lines)
    layout, field, symmetry = _banner(banner) if banner else ("coordinate", None, None)
    sample = _sample(first, lines)
    if layout == "coordinate" and not comment and len(first.fields) == 4 and first.fields[3] in STYPES:
        symmetry = _with_stype(first, symmetry)
        sample[0] = replace(first, text=b" ".join(first.fields[:3]))
    notes = []
    if symmetry is None:
        missing = "the banner names no symmetry" if banner else "the Matrix Market banner is missing"
        notes.append(f"{missing}: read as general")
    if layout == "coordinate" and comment and not _starts_with_sizes(sample):
        notes.append(f"the sizes were taken from the comment on line {comment.number}")
        sizes, start = replace(comment, text=comment.text.lstrip(b"% \t")), (first.offset, first.number)
    else:
        sizes, start = sample.pop(0), (first.offset + len(first.text), first.number + 1)
    rows, columns, entries = _sizes(sizes, layout, symmetry or "general")
    found, syntax = _syntax(layout, field, (rows, columns), sample)
    if symmetry == "hermitian" and found != "complex":
        symmetry = "symmetric"
    if banner and found != field:
        notes.append(f"the banner says {field or 'no field'}, but the entries are those of a {found} matrix")
    header = Header(
        layout, found, symmetry or "general", rows, columns, entries, *start, sizes.number, syntax, tuple(notes)
    )
    return header, chain([b"".join(line.text for line in sample)], line_blocks(stream))


def _lines(stream: io.BufferedReader, offset: int) -> Iterator[_MarketLine]:
    for number, text in numbered_lines(stream):
        yield _MarketLine(number, offset, text)
        offset += len(text)


def _preamble(lines: Iterator[_MarketLine]) -> tuple[_MarketLine | None, _MarketLine | None, _MarketLine]:
    """The banner, the last comment that could be the line of sizes, and the first line with fields."""
    banner = comment = None
    for line in lines:
        if line.fields:
            return banner, comment, line
        if banner is None and has_banner(line.text):
            banner = line
        elif re.fullmatch(rb"\s*%+\s*\d+\s+\d+\s+\d+\s+", line.text):
            comment = line
    raise ValueError("truncated file: it ends before the line of sizes")


def _sample(first: _MarketLine, lines: Iterator[_MarketLine]) -> list[_MarketLine]:
    sample, wanted = [first], SAMPLE_ENTRIES
    for line in lines:
        sample.append(line)
        wanted -= bool(line.fields)
        if wanted == 0 or line.offset - first.offset > CHUNK_BYTES // 16:
            break
    return sample


def _banner(line: _MarketLine) -> tuple[str, str | None, str | None]:
    """The layout, and the field and the symmetry if it names them."""
    words = [word[:40].lower().decode("latin-1") for word in _words(line.text)[1:5]]
    words += [""] * (4 - len(words))
    if words[2] in SYMMETRIES and not words[3]:
        words[2:] = "", words[2]
    choices = (("matrix",), ("coordinate", "array"), tuple(FIELDS), SYMMETRIES)
    for place, (word, allowed) in enumerate(zip(words, choices, strict=True)):
        if word not in allowed and (word or place < 2):
            raise ValueError(f"line {line.number}: the banner has {word!r} in place of {' or '.join(allowed)}")
    if words[1:3] == ["array", "pattern"]:
        raise ValueError(f"line {line.number}: an array cannot be a pattern")
    return words[1], words[2] or None, words[3] or None


def _with_stype(sizes: _MarketLine, symmetry: str | None) -> str:
    is_whole = sizes.fields[3] == b"0"
    if symmetry is not None and is_whole != (symmetry == "general"):
        raise ValueError(f"line {sizes.number}: CHOLMOD's stype after the sizes contradicts the banner's {symmetry}")
    return symmetry or ("general" if is_whole else "hermitian")


def _counts(line: _MarketLine) -> list[int]:
    """The line's numbers, or nothing unless each is whole. numpy.savetxt writes them as floats."""
    words = line.fields
    if not all(re.fullmatch(rb"\+?\d{1,39}(\.\d{0,39})?([eE]\+?\d\d?)?", word) for word in words):
        return []
    numbers = [int(word) if word.isdigit() else float(word) for word in words]
    return [int(number) for number in numbers] if all(number % 1 == 0 for number in numbers) else []


def _starts_with_sizes(sample: list[_MarketLine]) -> bool:
    """Whether the first line has three counts, within which the entries after it lie."""
    if len(counts := _counts(sample[0])) != 3:
        return False
    text = b"".join(line.text for line in sample[1:])
    anywhere = parse(text, Syntax((LARGEST_DIMENSION, LARGEST_DIMENSION), 0, open_ended=True), False)
    return anywhere.entries <= counts[2] and bool(((anywhere.rows < counts[0]) & (anywhere.columns < counts[1])).all())


def _sizes(line: _MarketLine, layout: str, symmetry: str) -> tuple[int, int, int]:
    """The rows, the columns, and the entries that the file holds."""
    if len(counts := _counts(line)) != (2 if layout == "array" else 3):
        expected = "rows and columns" if layout == "array" else "rows, columns and entries"
        raise ValueError(f"line {line.number}: expected the numbers of {expected}")
    rows, columns = counts[:2]
    if symmetry != "general" and rows != columns:
        raise ValueError(f"line {line.number}: a {symmetry} matrix must be square, not {rows} x {columns}")
    try:
        check_shape(rows, columns)
    except ValueError as error:
        raise ValueError(f"line {line.number}: {error}") from None
    if layout == "coordinate":
        return rows, columns, counts[2]
    if symmetry == "general":
        return rows, columns, rows * columns
    return rows, columns, rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2


def _syntax(layout: str, field: str | None, shape: tuple[int, int], sample: list[_MarketLine]) -> tuple[str, Syntax]:
    """The field that most of the first entries bear out, or else the banner's, and the syntax of its lines."""
    declared = field or "real"
    if layout == "array":
        return declared, Syntax(shape, *FIELDS[declared], indexed=False)
    entries = [line for line in sample if line.fields]
    count = FIELDS[declared][0]
    for other in {0, 1, 2} - {count}:
        alike = [line.text for line in entries if len(line.fields) == 2 + other]
        if 2 * len(alike) > len(entries) and not parse(b"".join(alike), Syntax(shape, other), False).fault:
            count = other
    if declared == "pattern":
        # A pattern's lines may go on. But where the others have values, one without has lost a column.
        return declared, Syntax(shape, count, open_ended=True)
    found = declared if count == FIELDS[declared][0] else FIELD_OF_COUNT[count]
    return found, Syntax(shape, *FIELDS[found])
