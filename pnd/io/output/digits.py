"""Integers as decimal text, for files of many millions of lines."""

from typing import Any

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.types import Bytes
from cython.cimports.pnd.graph.containers.view import byte_data, int_data

# A sign, ten digits and a separator.
WIDEST = 12


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _put_number(text: Bytes, number: cython.longlong) -> cython.int:
    """Write `number` at `text`, and return its length."""
    length: cython.int = 1
    if number < 0:
        text[0] = ord("-")
        return 1 + _put_number(text + 1, -number)
    limit: cython.longlong = 10
    while number >= limit:
        limit *= 10
        length += 1
    for place in range(length - 1, -1, -1):
        text[place] = ord("0") + number % 10
        number //= 10
    return length


def table_text(table: Any) -> bytes:
    """A line for each row of a contiguous two-dimensional int32 array, with spaces between the numbers."""
    rows: cython.longlong = table.shape[0]
    columns: cython.int = table.shape[1]
    buffer = np.empty(table.size * WIDEST, np.uint8)
    numbers = int_data(table)
    text = byte_data(buffer)
    length: cython.longlong = 0
    with cython.nogil:
        for row in range(rows):
            for column in range(columns):
                length += _put_number(text + length, numbers[row * columns + column])
                text[length] = ord(" ") if column + 1 < columns else ord("\n")
                length += 1
    return buffer[:length].tobytes()
