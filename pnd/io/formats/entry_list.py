"""Edge lists and triplets, as people write them from their own codes. A note says what was assumed."""

import io
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

from pnd.io.formats.list_layout import Layout, layout_of, with_decimal_points
from pnd.io.formats.list_sizes import Extent, Shape, commented_counts, counted_shape, is_counts, mismatch
from pnd.io.limits import TooLarge, check_claim
from pnd.io.matrix_file import MatrixFile, pattern
from pnd.io.streams import memory_share
from pnd.io.text.entries import checked_pieces, parsing_threads
from pnd.io.text.lines import line_blocks

NAME = "edge list, triplets"
KINDS = ("an edge list", "triplets", "complex triplets")


@dataclass(frozen=True)
class _Entries:
    """The indices are as in the file. An edge list has no `values`."""

    rows: Any
    columns: Any
    values: Any

    def __getitem__(self, part: slice) -> Self:
        return type(self)(self.rows[part], self.columns[part], self.values[part])

    def extent(self) -> Extent:
        return Extent.of(self.rows, self.columns)


def recognises(head: bytes) -> bool:
    return layout_of(head) is not None


def read(stream: io.BufferedReader, chosen: bool = False, counted: bool = False) -> MatrixFile:
    """A file with two readings is refused, unless the user has `chosen` this format or said that it is `counted`."""
    if (layout := layout_of(stream.peek())) is None:
        raise ValueError("line 1: expected lines with a row, a column and at most two values")
    entries = _read_entries(stream, layout)
    counts = layout.counts
    if not counts and layout.first:
        rest = entries[1:]
        if counted or is_counts(layout.first, rest.rows, rest.columns, layout.line, not chosen):
            counts, entries = layout.first, rest
    if counted and not counts:
        raise ValueError(f"line {layout.line}: expected the numbers of rows, columns and entries")
    if not chosen and not layout.named and _has_running_numbers(entries):
        raise ValueError(
            f"line {layout.line}: the first field may number the lines, or be the row of a complex entry; name the "
            "fields in a first line such as 'id row col value', or pass --format triplets"
        )
    base = entries.extent().base
    entries, shape, source = _sized(entries, counts, layout)
    check_claim(*shape, len(entries.rows))
    rows, columns = (np.subtract(indices, base, out=indices) for indices in (entries.rows, entries.columns))
    if layout.syntax.values:
        matrix = sparse.coo_array((entries.values, (rows, columns)), shape)
    else:
        matrix = pattern(rows, columns, shape)
    start = f"read as {KINDS[layout.syntax.values]} numbered from {base}: {shape[0]:,} x {shape[1]:,}, {source}"
    return MatrixFile(matrix, notes=("; ".join([start, *_remarks(layout, len(rows), bool(counts))]),))


def _read_entries(stream: io.BufferedReader, layout: Layout) -> _Entries:
    stream.read(len(layout.above))
    blocks = line_blocks(stream)
    if b"," in layout.syntax.separators and layout.syntax.values and not layout.syntax.lead:
        blocks = map(with_decimal_points, blocks)
    parts, room = [], memory_share(2)
    for piece in checked_pieces(blocks, layout.syntax, layout.line, None, True, parsing_threads()):
        # Copies, since a piece has room for an entry on each of its lines.
        parts.append((piece.rows.copy(), piece.columns.copy(), piece.values.copy()))
        room -= sum(array.nbytes for array in parts[-1])
        if room < 0:
            raise TooLarge("the entries are too much for the free memory")
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return _Entries(columns, rows, values) if layout.transposed else _Entries(rows, columns, values)


def _has_running_numbers(entries: _Entries) -> bool:
    """Whether four fields could as well be the line's number, two indices and a value."""
    if entries.values.dtype.kind != "c" or len(entries.rows) < 2 or (np.diff(entries.rows) != 1).any():
        return False
    third = entries.values.real
    return bool(((third >= 0) & (third == np.rint(third))).all())


def _sized(entries: _Entries, counts: list[int], layout: Layout) -> tuple[_Entries, Shape, str]:
    """The entries without any that only marks the shape, the shape, and where it comes from."""
    extent = entries.extent()
    if counts:
        if (shape := counted_shape(counts, extent)) is None:
            raise ValueError(f"line {layout.line - bool(layout.counts)}: {mismatch(counts, extent)}")
        return entries, shape, "by the counts above the entries"
    if commented := commented_counts(layout.above):
        rows, columns, total = commented
        if extent.fits(rows, columns) and (rows == columns or total == extent.entries):
            short = f", which counts {total:,} entries and not {extent.entries:,}" * (extent.entries < total)
            return entries, (rows, columns), f"by a comment{short}"
    corner = entries.rows[-1], entries.columns[-1]
    if extent.base == 1 and corner == (extent.rows, extent.columns) and entries.values[-1:].tolist() == [0]:
        return entries[:-1], (extent.rows, extent.columns), "by the zero that ends the list, as in MATLAB's spconvert"
    return entries, (extent.size, extent.size), "by the largest index"


def _remarks(layout: Layout, entries: int, counted: bool) -> list[str]:
    width = 2 + layout.syntax.values
    remarks = {
        f"{layout.titles} line(s) of titles skipped": layout.titles,
        f"the indices are fields {layout.syntax.lead + 1} and {layout.syntax.lead + 2}": layout.syntax.lead,
        "the rest of each line was read past": layout.syntax.open_ended,
        "if it is a dense matrix instead, save that as .npy": entries == width > 2 and not counted,
    }
    return [remark for remark, applies in remarks.items() if applies]
