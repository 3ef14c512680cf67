"""Matrix Market files, read from their start."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from pnd.io.formats.market_header import WIDENED_NOTE, Header, has_banner, read_header
from pnd.io.pieces import Entries, Reading
from pnd.io.text.entries import checked_pieces, parsing_threads

NAME = "Matrix Market"

recognises = has_banner


def read(stream: io.BufferedReader, with_values: bool) -> Reading:
    header, blocks = read_header(stream)
    yield header.facts
    is_array = header.layout == "array"
    kept = is_array or (with_values and header.field != "pattern")
    done, widened = 0, False
    for piece in checked_pieces(blocks, header.syntax, header.line, header.entries, kept, parsing_threads()):
        if is_array:
            yield _nonzeros(piece.values, done, header)
        else:
            yield Entries(piece.rows, piece.columns, piece.values if kept else None)
        done, widened = done + piece.entries, widened or piece.widened
    if widened:
        yield replace(header.facts, notes=(*header.notes, WIDENED_NOTE))


def _nonzeros(values: Any, first: int, header: Header) -> Entries:
    """Among values from the `first` on of a dense matrix, or of its lower triangle, stored by columns."""
    places = np.flatnonzero(values)
    kept, places = values[places], places + first
    if header.symmetry == "general":
        columns, rows = np.divmod(places, max(header.rows, 1))
    else:
        # Counted from the end, the columns have 1, 2, 3 ... values.
        from_end = header.entries - 1 - places
        later = ((np.sqrt(8.0 * from_end + 1) - 1) // 2).astype(np.int64)
        later -= later * (later + 1) // 2 > from_end
        rows = header.rows - 1 - (from_end - later * (later + 1) // 2)
        columns = header.rows - 1 - later - (header.symmetry == "skew-symmetric")
    return Entries(rows.astype(np.int32), columns.astype(np.int32), kept)
