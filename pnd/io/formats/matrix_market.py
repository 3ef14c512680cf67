"""Matrix Market files, read whole."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from pnd.io.formats.market_header import WIDENED_NOTE, Header, has_banner, read_header
from pnd.io.matrix_file import MatrixFile, check_header, from_triangle, pattern
from pnd.io.text.entries import REAL, checked_pieces, parsing_threads

NAME = "Matrix Market"

recognises = has_banner


def read(stream: io.BufferedReader) -> MatrixFile:
    header, blocks = read_header(stream)
    check_header(header.sizes_line, header.rows, header.columns, header.entries)
    rows, columns, values = _read_entries(header, blocks)
    shape = header.rows, header.columns
    if header.layout == "array":
        matrix = MatrixFile(_from_array(values, header), header.symmetry)
    elif header.field == "pattern":
        matrix = from_triangle(pattern(rows, columns, shape), header.symmetry)
    else:
        matrix = from_triangle(sparse.coo_array((values, (rows, columns)), shape), header.symmetry)
    widened = values.dtype != header.syntax.dtype
    return replace(matrix, notes=header.notes + (WIDENED_NOTE,) * widened + matrix.notes)


def _read_entries(header: Header, blocks: Iterator[bytes]) -> tuple[Any, Any, Any]:
    """The rows, the columns and the values. Those that the file lacks are empty."""
    with_values = header.field != "pattern"
    rows, columns = (np.empty(header.entries * header.syntax.indexed, np.int32) for _ in range(2))
    values = np.empty(header.entries * with_values, header.syntax.dtype)
    done = 0
    for piece in checked_pieces(blocks, header.syntax, header.line, header.entries, with_values, parsing_threads()):
        if piece.widened:
            values = values.astype(REAL, copy=False)
        place = slice(done, done + piece.entries)
        rows[place], columns[place], values[place] = piece.rows, piece.columns, piece.values
        done = place.stop
    return rows, columns, values


def _from_array(values: Any, header: Header) -> Any:
    """The nonzeros of a dense matrix, or of its lower triangle, stored by columns."""
    shape = header.rows, header.columns
    if header.entries == 0:
        return sparse.coo_array(shape, dtype=values.dtype)
    if header.symmetry == "general":
        return sparse.coo_array(values.reshape(shape, order="F"))
    columns, rows = np.triu_indices(header.rows, int(header.symmetry == "skew-symmetric"))
    kept = values != 0
    return sparse.coo_array((values[kept], (rows[kept], columns[kept])), shape=shape)
