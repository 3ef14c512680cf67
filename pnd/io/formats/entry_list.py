"""Edge lists and triplets, as people write them from their own codes. A note says what was assumed."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from pnd.io.formats.list_layout import ListLayout, layout_of, with_errors_shown
from pnd.io.formats.list_sizes import Extent, Shape, commented_shape, counted_shape, is_counts, mismatch
from pnd.io.formats.list_titles import NAME_THEM
from pnd.io.limits import check_shape
from pnd.io.pieces import Entries, Facts, Reading
from pnd.io.text.entries import COMPLEX, checked_pieces, parsing_threads
from pnd.io.text.lines import line_blocks

NAME = "edge list, triplets"
KINDS = ("an edge list", "triplets", "complex triplets")
# Fewer entries may have rising rows by chance.
FEWEST_NUMBERED_LINES = 3


def recognises(head: bytes) -> bool:
    return layout_of(head) is not None


def read(stream: io.BufferedReader, with_values: bool, chosen: bool = False, counted: bool = False) -> Reading:
    """A file with two readings is refused, unless the user has `chosen` this format or said that it is `counted`."""
    if (layout := layout_of(stream.peek())) is None:
        raise ValueError("line 1: expected lines with a row, a column and at most two values")
    return read_laid_out(stream, layout, chosen, counted)


def read_laid_out(
    stream: io.BufferedReader, layout: ListLayout, chosen: bool = False, counted: bool = False
) -> Reading:
    """The values are always parsed, since they may show what the lines are."""
    if layout.doubt and not chosen:
        raise ValueError(layout.doubt)
    yield Facts(is_placed=False)
    # The first line may be counts and the last may only mark the size, so both wait for the end.
    pieces = _pieces(stream, layout)
    last = next(pieces)
    first, last = last.part(slice(bool(layout.first))), last.part(slice(bool(layout.first), None))
    extent, numbering = Extent().with_entries(last), _LineNumbering(first, last)
    for piece in pieces:
        yield last
        last, extent = piece, extent.with_entries(piece)
        numbering.see(piece)
    counts = layout.counts
    if layout.first and (counted or is_counts(layout.first, extent, layout.line, not chosen)):
        counts = layout.first
    elif layout.first:
        last, extent = _joined(first, last), extent.with_entries(first)
    if counted and not counts:
        raise ValueError(f"line {layout.line}: expected the numbers of rows, columns and entries")
    if numbering.is_possible and not (chosen or layout.named or len(counts) > 2):
        raise ValueError(f"line {layout.line}: the first field may number the lines, or be the row; {NAME_THEM}")
    shape, source, is_marked = _shape(counts, layout, extent, last, chosen)
    yield last.part(slice(last.size - is_marked))
    yield _facts(layout, counts, extent, shape, source)


def _pieces(stream: io.BufferedReader, layout: ListLayout) -> Iterator[Entries]:
    """With the indices as in the file. None is empty, and there is at least one."""
    stream.read(len(layout.above))
    blocks = map(with_errors_shown, line_blocks(stream))
    is_empty = True
    for piece in checked_pieces(blocks, layout.syntax, layout.line, None, True, parsing_threads()):
        if piece.entries:
            is_empty = False
            yield Entries(piece.rows, piece.columns, piece.values if layout.syntax.values else None)
    if is_empty:
        raise ValueError(f"line {layout.line}: expected {layout.syntax.expected()}")


def _joined(first: Entries, second: Entries) -> Entries:
    return Entries(*(None if pair[0] is None else np.concatenate(pair) for pair in zip(first, second, strict=True)))


class _LineNumbering:
    """Whether the lines so far could as well be a rising number, two indices, and any value."""

    def __init__(self, *pieces: Entries) -> None:
        self._lines, self._latest, self._holds = 0, -1, True
        for piece in pieces:
            self.see(piece)

    def see(self, piece: Entries) -> None:
        if self._holds and piece.size:
            rises = (np.diff(piece.rows, prepend=self._latest) > 0).all()
            self._holds = bool(rises) and piece.values is not None and _are_indices(piece.values.real)
            self._lines, self._latest = self._lines + piece.size, piece.rows[-1]

    @property
    def is_possible(self) -> bool:
        return self._holds and self._lines >= FEWEST_NUMBERED_LINES


def _are_indices(numbers: Any) -> bool:
    return bool(((numbers >= 0) & (numbers == np.rint(numbers))).all())


def _shape(
    counts: list[int], layout: ListLayout, extent: Extent, last: Entries, chosen: bool
) -> tuple[Shape, str, bool]:
    """The shape, where it comes from, and whether the last entry only marks it."""
    if counts:
        if (shape := counted_shape(counts, extent)) is None:
            raise ValueError(f"line {layout.line - bool(layout.counts)}: {mismatch(counts, extent)}")
        return shape, "by the counts above the entries", False
    if shape := commented_shape(layout.above, extent, must_be_complete=not chosen):
        return shape, "by a comment", False
    corner = extent.rows, extent.columns
    if (
        extent.base == 1
        and (last.rows[-1], last.columns[-1]) == corner
        and layout.syntax.values
        and not last.values[-1]
    ):
        return corner, "by the zero that ends the list, as in MATLAB's spconvert", True
    return (extent.size, extent.size), "by the largest index", False


def _facts(layout: ListLayout, counts: list[int], extent: Extent, shape: Shape, source: str) -> Facts:
    check_shape(*shape)
    syntax = layout.syntax
    # CHOLMOD's fourth count says that one triangle is stored.
    symmetry = ("hermitian" if syntax.dtype == COMPLEX else "symmetric") if any(counts[3:]) else "general"
    row, column = syntax.fields.find("r") + 1, syntax.fields.find("c") + 1
    remarks = {
        f"read as {KINDS[syntax.values]} numbered from {extent.base}: {shape[0]:,} x {shape[1]:,}, {source}": True,
        symmetry: symmetry != "general",
        f"{layout.titles} line(s) of titles skipped": layout.titles,
        f"the row is field {row}, and the column field {column}": syntax.fields and (row, column) != (1, 2),
        "the rest of each line was read past": syntax.open_ended,
        "if it is a dense matrix instead, save that as .npy": extent.entries == 2 + syntax.values > 2 and not counts,
    }
    note = "; ".join(remark for remark, applies in remarks.items() if applies)
    return Facts(shape, symmetry=symmetry, notes=(note,), is_placed=False, shift=extent.base)
