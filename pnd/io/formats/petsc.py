"""PETSc's binary matrices: a class number, rows, columns and entries; the rows' lengths; the columns; the values.

All is big-endian. The class number shows the width of the integers, but only the length shows that of the values.
"""

import io
import re
from typing import Any

import numpy as np
import scipy

from pnd.io.limits import check_claim
from pnd.io.pieces import Reading, loaded

NAME = "PETSc binary"
MATRIX_CLASS = (1211216).to_bytes(4, "big")
# In place of the number of entries, for a matrix that is stored whole, by rows.
DENSE = -1
# PETSc's class numbers differ only in their last byte.
NEXT_OBJECT = rb"(\0{4})?\0\x12\x7b[\x40-\x5f]"
# The types that a value may have under each name of the format.
SCALARS = {"petsc": (">f8", ">c16", ">f4"), "petsc-real": (">f8", ">f4"), "petsc-complex": (">c16", ">c8")}
# The values whose bits are asked whether they are of another type of the same width.
SAMPLE_VALUES = 4096


def recognises(head: bytes) -> bool:
    return head.startswith((MATRIX_CLASS, bytes(4) + MATRIX_CLASS))


def read(stream: io.BufferedReader, with_values: bool, format: str = "petsc") -> Reading:
    """`format` is one of `SCALARS`."""
    integer = np.dtype(">i4" if stream.peek().startswith(MATRIX_CLASS) else ">i8")
    _, height, width, count = _integers(stream, integer, 4, "header").tolist()
    if min(height, width) < 0 or count < DENSE:
        raise ValueError("damaged PETSc file: its header has a negative size")
    check_claim(height, width, height * width if count == DENSE else count)
    if count == DENSE:
        values, notes = _values(stream, height * width, format)
        return loaded(scipy.sparse.coo_array(values.reshape(height, width)), notes)
    lengths = _integers(stream, integer, height, "rows' lengths")
    if ((lengths < 0) | (lengths > count)).any() or lengths.sum(dtype=np.int64) != count:
        raise ValueError(f"damaged PETSc file: the rows' lengths do not add up to its {count:,} entries")
    columns = _integers(stream, integer, count, "column indices")
    if count and not 0 <= columns.min() <= columns.max() < width:
        raise ValueError("damaged PETSc file: a column index is out of bounds")
    columns = columns.astype(np.int32)
    rows = np.repeat(np.arange(height, dtype=np.int32), lengths)
    values, notes = _values(stream, count, format)
    return loaded(scipy.sparse.coo_array((values, (rows, columns)), (height, width)), notes)


def _integers(stream: io.BufferedReader, integer: np.dtype[Any], count: int, what: str) -> Any:
    data = stream.read(count * integer.itemsize)
    if len(data) < count * integer.itemsize:
        raise ValueError(f"truncated PETSc file: it ends in the {what}")
    return np.frombuffer(data, integer)


def _values(stream: io.BufferedReader, count: int, format: str) -> tuple[Any, tuple[str, ...]]:
    """The values, of the type with which they end where the file ends or another object starts, and notes."""
    data = stream.read(16 * count + 8)
    for scalar in map(np.dtype, SCALARS[format]):
        end = count * scalar.itemsize
        if len(data) == end or re.match(NEXT_OBJECT, data[end : end + 8]):
            notes = ("only the first object in the PETSc file was read",) * (len(data) > end)
            notes += ("the values were read in single precision",) * (scalar.char in "fF")
            values = np.frombuffer(data, scalar, count)
            if format == "petsc":
                _check_type(values[:: count // SAMPLE_VALUES + 1].copy())
            return values.astype(scalar.newbyteorder("=")), notes
    raise ValueError(f"damaged or truncated PETSc file: it does not end with {count:,} real or complex values")


def _check_type(values: Any) -> None:
    """The length fits two types, and the file names neither. The commoner is taken unless the bits speak against it."""
    if values.itemsize == 8 and _may_be_single_complex(values):
        raise ValueError(
            "the PETSc file does not say whether its values are real in double precision or complex in single "
            "precision: pass --format petsc-real or --format petsc-complex"
        )
    # The second half of a quadruple-precision number, read as a double, has an exponent at random.
    if values.itemsize == 16 and _are_mostly(np.abs(np.frexp(values.imag[values.imag != 0])[1]) > 256):
        raise ValueError(
            "the PETSc file seems to hold real values in quadruple precision, which pnd does not read: save them in "
            "double precision, or pass --format petsc-complex if they are complex"
        )


def _may_be_single_complex(doubles: Any) -> bool:
    """The low half of a double, read as an imaginary part, is zero or seldom near the real parts in size."""
    words = np.unique(doubles.view(">u8")).astype(">u8")
    words = words[words != 0]
    real, imaginary = (words.view(">u4").reshape(-1, 2).T >> 23 & 0xFF).astype(int)
    is_short = words & 0xFFFFFFFF == 0
    # The low halves of 0.3 and 0.01 would be 2**-25 and 2**16 times their high halves.
    is_near = (real.max(initial=0) - 22 <= imaginary) & (imaginary <= real.max(initial=0) + 12) | (real == 0)
    # A double with few digits is seldom beyond 2**40 or its inverse, as a float beyond 64 or its inverse would read.
    is_extreme = np.abs((words >> 52 & 0x7FF).astype(int) - 1023) > 40
    return _are_mostly(is_extreme if is_short.all() else is_near[~is_short])


def _are_mostly(marks: Any) -> bool:
    return bool(2 * np.count_nonzero(marks) > len(marks))
