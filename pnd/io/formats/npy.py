"""NumPy's .npy arrays. The header is checked before anything is allocated, and nothing is unpickled."""

import io
import math
import tokenize
from typing import IO, Any

import numpy as np

from pnd.io.limits import TooLarge
from pnd.io.streams import CHUNK_BYTES, memory_share

MAGIC = b"\x93NUMPY"
# What NumPy's parser of headers raises for damage.
DAMAGE = (ValueError, tokenize.TokenError, SyntaxError, TypeError, IndexError, OverflowError, RecursionError)


def read_array(stream: IO[bytes], kinds: str, what: str = "the array") -> Any:
    """An array whose type is of one of NumPy's `kinds`, in this machine's byte order."""
    shape, by_columns, dtype = _read_header(stream, what)
    if dtype.kind not in kinds:
        raise ValueError(f"{what} has the wrong type, {dtype.name}; pickled data is never loaded")
    if (size := math.prod(shape) * max(dtype.itemsize, 1)) > memory_share(2):
        raise TooLarge(f"{what} claims {size:,} bytes, too much for the free memory")
    data = np.empty(size, np.uint8)
    for start in range(0, size, CHUNK_BYTES):
        chunk = stream.read(wanted := min(CHUNK_BYTES, size - start))
        if len(chunk) < wanted:
            raise ValueError(f"truncated file: {what} has {start + len(chunk):,} of its {size:,} bytes")
        data[start : start + wanted] = np.frombuffer(chunk, np.uint8)
    array = data.view(dtype).reshape(shape, order="F" if by_columns else "C")
    return array.astype(dtype.newbyteorder("="), copy=False)


def _read_header(stream: IO[bytes], what: str) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    start = stream.read(len(MAGIC) + 2)
    if start not in (MAGIC + b"\1\0", MAGIC + b"\2\0", MAGIC + b"\3\0"):
        raise ValueError(f"{what} is not in a known version of the .npy format")
    # Later versions differ in the width of the header's length, and in the encoding of a record's names.
    length = stream.read(2 if start.endswith(b"\1\0") else 4)
    text = stream.read(min(int.from_bytes(length, "little"), 0xFFFF))
    try:
        header = np.lib.format.read_array_header_1_0(io.BytesIO(length[:2] + text))
    except DAMAGE as error:
        raise ValueError(f"{what} has a damaged header") from error
    if any(length[2:]) or not all(0 <= size < 2**63 for size in header[0]):
        raise ValueError(f"{what} has a damaged header")
    return header
