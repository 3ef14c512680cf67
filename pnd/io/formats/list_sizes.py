"""The size of a matrix that is given as a list of entries, from its indices and from any counts above them."""

import re
from dataclasses import dataclass

from pnd.io.pieces import Entries

Shape = tuple[int, int]
CHOICE = "--format counted reads it as counts, and --format edges as an entry"


@dataclass(frozen=True)
class Extent:
    """A list has these many `entries`, whose indices start at `base` and go up to `last_row` and `last_column`."""

    entries: int = 0
    base: int = 1
    last_row: int = 0
    last_column: int = 0

    def with_entries(self, piece: Entries) -> "Extent":
        base = min(piece.rows.min(initial=self.base), piece.columns.min(initial=self.base))
        ends = piece.rows.max(initial=self.last_row), piece.columns.max(initial=self.last_column)
        return Extent(self.entries + piece.size, int(base), *map(int, ends))

    @property
    def rows(self) -> int:
        return self.last_row + 1 - self.base

    @property
    def columns(self) -> int:
        return self.last_column + 1 - self.base

    @property
    def size(self) -> int:
        return max(self.rows, self.columns)

    def fits(self, rows: int, columns: int) -> bool:
        return self.rows <= rows and self.columns <= columns


def counted_shape(counts: list[int], extent: Extent) -> Shape | None:
    """The shape that the counts give, if the entries agree with them."""
    match counts:
        # CHOLMOD's `stype` is 0 unless the file has one triangle of a square matrix.
        case [rows, columns, entries, stype] if stype == 0 or rows == columns:
            return counted_shape([rows, columns, entries], extent)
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


def is_counts(first: list[int], extent: Extent, line: int, must_be_clear: bool) -> bool:
    """Whether a first line that looks like the entries after it, which have this extent, holds their counts.

    If that is open, it is an entry, unless the answer `must_be_clear`.
    """
    if len(first) < 2 or extent.entries == 0:
        return False
    size, second, total = first[0], first[1], first[:3][-1]
    is_graph = len(first) == 2
    if not extent.fits(size, size if is_graph else second):
        return False
    # As an entry, it would be alone in its row and its column, or on the diagonal of a graph.
    is_odd = (size > extent.last_row and second > extent.last_column and total > 0) or (is_graph and size == second)
    if total == extent.entries or (is_graph and 2 * total == extent.entries):
        if not is_graph or second >= size:
            return True
        doubt = "this may be the counts of vertices and edges, or the first edge"
    elif total > extent.entries or (second > size if is_graph else 2 * total > extent.entries):
        doubt = f"the file may be truncated: {mismatch(first, extent)}"
    elif is_odd:
        doubt = "this may be the sizes, or the first entry"
    else:
        return False
    if must_be_clear:
        raise ValueError(f"line {line}: {doubt}; {CHOICE}")
    return False


def commented_shape(above: bytes, extent: Extent, must_be_complete: bool) -> Shape | None:
    """The shape in a comment, if the entries agree with it."""
    if not (counts := _commented_counts(above)):
        return None
    rows, columns, total = counts
    if rows == columns and extent.entries < total and must_be_complete:
        raise ValueError(
            f"the file may be truncated: a comment counts {total:,} entries, but {extent.entries:,} follow; "
            "--format edges reads those"
        )
    return (rows, columns) if extent.fits(rows, columns) and (rows == columns or total == extent.entries) else None


def _commented_counts(above: bytes) -> list[int]:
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
