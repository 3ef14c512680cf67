"""The size of a matrix that is given as a list of entries, from its indices and from any counts above them."""

import re
from dataclasses import dataclass
from typing import Any, Self

Shape = tuple[int, int]
CHOICE = "--format counted reads it as counts, and --format edges as an entry"


@dataclass(frozen=True)
class Extent:
    """A list has these many `entries`, whose indices start at `base` and need these many `rows` and `columns`."""

    entries: int
    base: int
    rows: int
    columns: int

    @classmethod
    def of(cls, rows: Any, columns: Any) -> Self:
        base = int(min(rows.min(initial=1), columns.min(initial=1)))
        return cls(len(rows), base, int(rows.max(initial=0)) + 1 - base, int(columns.max(initial=0)) + 1 - base)

    @property
    def size(self) -> int:
        return max(self.rows, self.columns)

    def fits(self, rows: int, columns: int) -> bool:
        return self.rows <= rows and self.columns <= columns


def counted_shape(counts: list[int], extent: Extent) -> Shape | None:
    """The shape that the counts give, if the entries agree with them."""
    match counts:
        case [rows, columns, entries] if entries == extent.entries and extent.fits(rows, columns):
            return rows, columns
        # Each edge may be listed in both directions.
        case [size, edges] if extent.entries in (edges, 2 * edges) and extent.size <= size:
            return size, size
        case [rows, columns] if (rows, columns) == (extent.rows, extent.columns):
            return rows, columns
        case [entries] if entries == extent.entries:
            return extent.size, extent.size
        case [size] if size == extent.size or extent.size < size < extent.entries:
            return size, size
    return None


def mismatch(counts: list[int], extent: Extent) -> str:
    return (
        f"the counts {' '.join(map(str, counts))} do not agree with the {extent.entries:,} entries that follow, "
        f"which need {extent.rows:,} x {extent.columns:,}"
    )


def is_counts(first: list[int], rows: Any, columns: Any, line: int, must_be_clear: bool) -> bool:
    """Whether a first line that looks like the entries after it holds their counts.

    If that is open, it is an entry, unless the answer `must_be_clear`.
    """
    extent = Extent.of(rows, columns)
    if len(first) not in (2, 3) or extent.entries == 0:
        return False
    size, second, total = first[0], first[1], first[-1]
    if not extent.fits(size, size if len(first) == 2 else second):
        return False
    if total == extent.entries or (len(first) == 2 and 2 * total == extent.entries):
        # As an entry, the line would have to join two vertices that the list does not join.
        joined = ((rows == size) & (columns == second)) | ((rows == second) & (columns == size))
        if len(first) == 3 or second >= size or joined.any():
            return True
        doubt = "this may be the counts of vertices and edges, or the first edge"
    elif total > extent.entries or (second > size if len(first) == 2 else 2 * total > extent.entries):
        doubt = f"the file may be truncated: {mismatch(first, extent)}"
    else:
        return False
    if must_be_clear:
        raise ValueError(f"line {line}: {doubt}; {CHOICE}")
    return False


def commented_counts(above: bytes) -> list[int]:
    """The rows, columns and entries in the comments of SNAP or Octave, or in a line of sizes that is commented out."""
    forms = (
        (rb"nodes: *N\s+edges: *N", (1, 1, 2)),
        (rb"nnz: *N\s+# *rows: *N\s+# *columns: *N", (2, 3, 1)),
        (rb"^[%#]+ *N[ \t]+N[ \t]+N\s*$", (1, 2, 3)),
    )
    for form, groups in forms:
        if found := re.search(form.replace(b"N", rb"(\d{1,18})"), above.lower(), re.MULTILINE):
            return [int(found[group]) for group in groups]
    return []
