"""How a file of edges or triplets is laid out, judged by its first lines. The parser holds the rest to that."""

import io
import re
from collections import Counter
from dataclasses import dataclass

from pnd.io.limits import LARGEST_DIMENSION
from pnd.io.text.entries import COMPLEX, REAL, Syntax

COMMENTS = b"#%!"
# Spreadsheets quote fields, and MATLAB and SciPy print an entry as "(1,2) 7.25".
WRAPPERS = b"\"'()[]"
# Tried in this order, so that a comma is a decimal comma wherever it can be.
SEPARATORS = (b"", b";|", b",")
SAMPLE_LINES = 100
MOST_TITLE_LINES = 20

WHOLE = rb"\+?\d{1,18}(?:\.0*)?|\+?\d{0,9}[.,]?\d{1,20}[ed][-+]?\d\d?\d?"
NUMBER = rb"[-+]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+|[-+]\d{3})?|inf|infinity|nan)"
ROW_NAME = rb"i|r|ia|irn|u|rows?(?:_?(?:id|ind|idx|index))?|source|src|from(?:_?node_?id)?"
COLUMN_NAME = rb"j|c|ja|jcn|v|col(?:umn)?s?(?:_?(?:id|ind|idx|index))?|target|dst|to(?:_?node_?id)?"


@dataclass(frozen=True)
class Layout:
    """The entries follow the text `above`, which ends with any `titles` and lines of `counts`.

    The `first` entry's fields are given if they are whole numbers, since they may be counts instead. If `named`, a
    title says which fields are the indices, and if `transposed`, that the column comes first.
    """

    syntax: Syntax
    above: bytes
    titles: int
    counts: list[int]
    first: list[int]
    named: bool
    transposed: bool

    @property
    def line(self) -> int:
        """The number of the first entry's line."""
        return self.above.count(b"\n") + 1


@dataclass(frozen=True)
class _Line:
    offset: int
    text: bytes
    fields: list[bytes]

    @property
    def numbers(self) -> int:
        """How many fields are numbers, before any that is not."""
        numeric = [re.fullmatch(NUMBER, field) is not None for field in self.fields]
        return [*numeric, False].index(False)


def with_decimal_points(text: bytes) -> bytes:
    """Comma-separated lines, with a point for the decimal comma of a quoted third field."""
    return re.sub(rb'(?m)^([^,\n]*,[^,\n]*,"[-+]?\d*),', rb"\1.", text) if b'"' in text else text


def layout_of(head: bytes) -> Layout | None:
    """The layout, if most of the first lines are alike and have two indices."""
    layouts = (_layout(head, separators + WRAPPERS) for separators in SEPARATORS)
    return next(filter(None, layouts), None)


def _layout(head: bytes, separators: bytes) -> Layout | None:
    lines = _first_lines(head, separators)
    titles = next((place for place, line in enumerate(lines) if not _is_title(line, lines[-1])), len(lines))
    body = lines[titles:]
    if not body or titles > MOST_TITLE_LINES:
        return None
    # The first lines may be counts, of which there are at most three.
    start = min(next((place for place, line in enumerate(body) if len(line.fields) > 1), 0), 3)
    rest = body[max(start, 1) :] or body
    numbers, alike = Counter(line.numbers for line in rest).most_common(1)[0]
    if numbers < 2 or 3 * alike < 2 * len(rest):
        return None
    typical = next(line for line in rest if line.numbers == numbers)
    # With decimal commas, "1,0 2,0" has two fields and not four.
    if b"," in separators and re.search(rb"\d,\d+[ \t]+\d+,\d", typical.text):
        return None
    if start == 0 and len(body[0].fields) not in (numbers, len(typical.fields)) and len(_wholes(body[0].fields)) > 1:
        start = 1
    counts = _wholes([field for line in body[:start] for field in line.fields])
    start = start if 0 < len(counts) <= 3 else 0
    names = _names(lines[titles - 1], len(typical.fields)) if titles else []
    lead, named, transposed = _indices(names)
    values = numbers - lead - 2
    is_split = separators.startswith(b",") or not any(b"," in field for field in typical.fields[lead : lead + 2])
    if values < 0 or (values > 2 and not named) or not (is_split or _wholes(typical.fields[lead : lead + 2])):
        return None
    if values > 2 or (values == 2 and named and not names[lead + 3].startswith(b"im")):
        values = 1
    shape, dtype = (LARGEST_DIMENSION, LARGEST_DIMENSION), COMPLEX if values == 2 else REAL
    open_ended = len(typical.fields) > lead + 2 + values
    syntax = Syntax(shape, values, dtype, True, open_ended, 0, lead, separators, COMMENTS)
    first = [] if start or named else _wholes(body[0].fields)
    return Layout(syntax, head[: body[start].offset], titles, counts if start else [], first, named, transposed)


def _first_lines(head: bytes, separators: bytes) -> list[_Line]:
    """Those that have fields."""
    blanks = bytes.maketrans(separators + b"\x1a", b" " * (len(separators) + 1))
    lines: list[_Line] = []
    offset = 0
    for whole in io.BytesIO(head):
        text = re.split(b"[" + COMMENTS + b"]", whole[:1000].lower().replace(b"\xc2\xa0", b" "))[0]
        text = with_decimal_points(text) if b"," in separators else text
        if fields := text.translate(blanks).split():
            lines.append(_Line(offset, text, fields))
        if len(lines) == SAMPLE_LINES:
            break
        offset += len(whole)
    return lines


def _is_title(line: _Line, entry: _Line) -> bool:
    """An entry with a damaged first field is no title, and pandas names its columns ",0,1,2"."""
    if re.fullmatch(rb",0,1(,2)?\s*", line.text):
        return True
    if re.match(rb"[-+.]?\d", line.fields[0]):
        return False
    others = _Line(0, b"", line.fields[1:])
    return not (len(line.fields) == len(entry.fields) and others.numbers == len(others.fields) > 1)


def _names(title: _Line, width: int) -> list[bytes]:
    """A name for each field, if the title has them. pandas and R give none to the numbers of their own rows."""
    for separator in (b",", b";", b"|", b"\t", None):
        names = [name.strip(b" \r\n\"'").replace(b" ", b"_") for name in title.text.split(separator)]
        if len(names) == width:
            return names
    return [b"", *title.fields] if len(title.fields) == width - 1 and _indices(title.fields)[1] else []


def _indices(names: list[bytes]) -> tuple[int, bool, bool]:
    """The fields before the indices, whether the names tell that, and whether the column comes first."""
    for lead, pair in enumerate(zip(names, names[1:], strict=False)):
        for row, column in (pair, pair[::-1]):
            if re.fullmatch(ROW_NAME, row) and re.fullmatch(COLUMN_NAME, column):
                return lead, True, row != pair[0]
    unnamed_first = len(names) > 2 and names[0] in (b"", b"index")
    return int(unnamed_first), unnamed_first, False


def _wholes(fields: list[bytes]) -> list[int]:
    """The fields' values, or nothing unless each is a whole number."""
    if not all(re.fullmatch(WHOLE, field) for field in fields):
        return []
    values = [float(field.replace(b",", b".").replace(b"d", b"e")) for field in fields]
    return [int(value) for value in values] if all(value.is_integer() for value in values) else []
