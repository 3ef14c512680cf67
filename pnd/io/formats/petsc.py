"""PETSc's binary matrices: a class number, rows, columns and entries; the rows' lengths; the columns; the values.

All is big-endian. The class number shows the width of the integers, but only the length shows that of the values.
"""

import io
import re
from typing import Any

import numpy as np
from scipy import sparse

from pnd.io.limits import check_claim
from pnd.io.matrix_file import MatrixFile

NAME = "PETSc binary"
MATRIX_CLASS = (1211216).to_bytes(4, "big")
# In place of the number of entries, for a matrix that is stored whole, by rows.
DENSE = -1
# PETSc's class numbers differ only in their last byte.
NEXT_OBJECT = rb"(\0{4})?\0\x12\x7b[\x40-\x5f]"
SCALARS = (np.dtype(">f8"), np.dtype(">c16"), np.dtype(">f4"))


def recognises(head: bytes) -> bool:
    return head.startswith((MATRIX_CLASS, bytes(4) + MATRIX_CLASS))


def read(stream: io.BufferedReader) -> MatrixFile:
    integer = np.dtype(">i4" if stream.peek().startswith(MATRIX_CLASS) else ">i8")
    _, height, width, count = _integers(stream, integer, 4, "header").tolist()
    if min(height, width) < 0 or count < DENSE:
        raise ValueError("damaged PETSc file: its header has a negative size")
    check_claim(height, width, height * width if count == DENSE else count)
    if count == DENSE:
        values, notes = _values(stream, height * width)
        return MatrixFile(sparse.coo_array(values.reshape(height, width)), notes=notes)
    lengths = _integers(stream, integer, height, "rows' lengths")
    if ((lengths < 0) | (lengths > count)).any() or lengths.sum(dtype=np.int64) != count:
        raise ValueError(f"damaged PETSc file: the rows' lengths do not add up to its {count:,} entries")
    columns = _integers(stream, integer, count, "column indices")
    if count and not 0 <= columns.min() <= columns.max() < width:
        raise ValueError("damaged PETSc file: a column index is out of bounds")
    columns = columns.astype(np.int32)
    rows = np.repeat(np.arange(height, dtype=np.int32), lengths)
    values, notes = _values(stream, count)
    return MatrixFile(sparse.coo_array((values, (rows, columns)), (height, width)), notes=notes)


def _integers(stream: io.BufferedReader, integer: np.dtype[Any], count: int, what: str) -> Any:
    data = stream.read(count * integer.itemsize)
    if len(data) < count * integer.itemsize:
        raise ValueError(f"truncated PETSc file: it ends in the {what}")
    return np.frombuffer(data, integer)


def _values(stream: io.BufferedReader, count: int) -> tuple[Any, tuple[str, ...]]:
    """The values, of the type with which they end where the file ends or another object starts, and notes."""
    data = stream.read(16 * count + 8)
    for scalar in SCALARS:
        end = count * scalar.itemsize
        if len(data) == end or re.match(NEXT_OBJECT, data[end : end + 8]):
            notes = ("only the first object in the PETSc file was read",) * (len(data) > end)
            notes += ("the values were read in single precision",) * (scalar.itemsize == 4)
            return np.frombuffer(data, scalar, count).astype(scalar.newbyteorder("=")), notes
    raise ValueError(f"damaged or truncated PETSc file: it does not end with {count:,} real or complex values")
