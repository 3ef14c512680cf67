"""What the titles above a list of entries say about its fields."""

import re
from dataclasses import dataclass

NAME_THEM = "name the fields in a first line such as 'id row col value', or pass --format triplets"

NUMBER = rb"[-+]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+|[-+]\d{3})?|inf|infinity|nan)"
_NODE = rb"(?:_?(?:node|vertex|bus|dof))?(?:_?(?:id|ind|idx|index|no|nr|number))?"
_END = rb"(?:node|vertex|bus|point|end|id|idx|index|dof|n)_?"
# The names of a row and its column. The letters come last, since they may also name a value.
INDEX_NAMES = (
    (rb"i?rows?" + _NODE, rb"[ij]?col(?:umn)?s?" + _NODE),
    (rb"(?:source|src|from|start|origin)" + _NODE, rb"(?:target|dst|dest|destination|to|end)" + _NODE),
    (_END + rb"0", _END + rb"1"),
    (_END + rb"(?:1|a|i|u|from)|fbus", _END + rb"(?:2|b|j|v|to)|tbus"),
    (rb"ia|irn|ii", rb"ja|jcn|jj"),
    (rb"i", rb"j"),
    (rb"r", rb"c"),
    (rb"u", rb"v"),
)
VALUE_NAME = rb"(?:\w+_)?(?:val(?:ue)?s?|weights?|data|entry|coef\w*|re|real\w*)|w|a_?ij"
IMAGINARY_NAME = rb"(?:\w+_)?(?:im|imag|imaginary)(?:_\w+)?"
# pandas and R give no name to the numbers of their own rows.
UNNAMED = rb"|index|unnamed:_0"
LINE_NAME = UNNAMED + rb"|#|(?:edge|line|entry|branch|element|link)?_?(?:id|idx|index|no|nr|num|number)?\.?"
COUNT_NAME = rb"rows|cols|columns|nnz|nz|entries|nonzeros"


@dataclass(frozen=True)
class Columns:
    """What each field is, spelled as in `Syntax.fields`, and whether the titles have `named` the indices.

    A `delimiter` ends each field, if the titles show one. With a `doubt`, this is only the likeliest reading.
    """

    fields: str
    delimiter: bytes
    named: bool
    doubt: str | None = None


def columns_by_title(title: bytes, lines: list[bytes], words: list[list[bytes]], delimiters: bytes) -> Columns | None:
    """None if the title names no field. `lines` are typical entries, and `words` their fields without empty ones."""
    # A label such as "columns:" names no field, and neither do the letters in A(i,j).
    title = re.sub(rb"^[a-z ]+:\s|(?<=\w)\([^)]*\)", b"", title)
    title = re.sub(rb"\b(row|col|column|node) (?=(id|index|number)\b)", rb"\1_", title)
    delimiter = next((bytes([byte]) for byte in delimiters if byte in title and byte in lines[0]), b"")
    if delimiter:
        names, table = _cells(title, delimiter), [_cells(line, delimiter) for line in lines]
    else:
        names, table = [word.strip(b"\"'") for word in re.findall(rb"[^\s,;|()]+", title)], words
    while names and not names[-1]:
        names.pop()
    filled = max((place + 1 for place, cell in enumerate(table[0]) if cell), default=0)
    if filled <= len(names) <= len(table[0]):
        return _columns(names, table, delimiter)
    pair = _index_pair(names)
    if pair and len(names) == filled - 1 and _rises(table, 0):
        return _columns([b"", *names], table, delimiter)
    if pair and len(names) == filled - 1 and lines[0].rstrip().endswith(b")"):
        return _columns([*names, b"im"], table, delimiter)
    is_known = len(_matching(names, VALUE_NAME + b"|" + LINE_NAME)) + 2 == len(names)
    if pair and is_known and (pair != (0, 1) or len(words[0]) > 3):
        return Columns("", b"", False, f"the titles name {len(names)} fields, but the entries have {len(words[0])}")
    return None


def names_counts(title: bytes) -> bool:
    """Whether the title may be that of a line of counts."""
    return bool(_matching(re.findall(rb"\w+", title), COUNT_NAME))


def _cells(line: bytes, delimiter: bytes) -> list[bytes]:
    cells = re.findall(rb'((?:"[^"]*"|[^%s])*)%s' % ((re.escape(delimiter),) * 2), line + delimiter)
    return [cell.strip(b" \t\r\n\"'()[]").replace(b" ", b"_") for cell in cells]


def _matching(names: list[bytes], form: bytes) -> list[int]:
    return [place for place, name in enumerate(names) if re.fullmatch(form, name)]


def _index_pair(names: list[bytes]) -> tuple[int, int] | None:
    for row_name, column_name in INDEX_NAMES:
        if (rows := _matching(names, row_name)) and (columns := _matching(names, column_name)):
            return rows[0], columns[0]
    return None


def _rises(table: list[list[bytes]], place: int) -> bool:
    cells = [b"".join(line[place : place + 1]) for line in table]
    return all(map(bytes.isdigit, cells)) and [*map(int, cells)] == sorted(set(map(int, cells)))


def _columns(names: list[bytes], table: list[list[bytes]], delimiter: bytes) -> Columns | None:
    numeric = [place for place in _matching(table[0], NUMBER) if place < len(names)]
    valued, imaginary = _matching(names, VALUE_NAME), _matching(names, IMAGINARY_NAME)
    numbered = [place for place in _matching(names, LINE_NAME) if place not in valued]
    pair, doubt = _index_pair(names), None
    # Prose may have such words by chance.
    if pair and any(re.fullmatch(rb"-?\d*\.\d*[1-9]0*", table[0][place]) for place in pair):
        return None
    named = pair is not None
    if pair is None:
        others = [place for place in numeric if place not in valued + imaginary]
        if len(others) > 2 and re.fullmatch(UNNAMED, names[others[0]]):
            others, named = others[1:], True
        if len(others) < 2 or not (named or valued or numbered):
            return None
        pair, named = (others[0], others[1]), named or len(others) == 2
        if (
            not named
            and others[0] in numbered
            and all(re.fullmatch(rb"\d+", b"".join(line[others[2] :][:1])) for line in table)
        ):
            doubt = "the first field may number the lines, or be the row"
    unnamed = [place for place in numeric if place not in (*pair, *numbered, *imaginary)]
    values = [place for place in valued if place not in pair] or unnamed
    if values and values[0] not in valued and values[0] < max(pair) and (len(values) > 1 or _rises(table, values[0])):
        doubt = f"field {values[0] + 1} may be the value, or not"
    # A row of totals has a word, or nothing, in place of the line's number.
    kinds = {place: "n" for place in numeric if place < min(pair)}
    kinds |= dict(zip([*pair, *values[:1], *imaginary[: bool(values)]], "rcvi", strict=False))
    return Columns("".join(kinds.get(place, "-") for place in range(len(names))), delimiter, named, doubt)
