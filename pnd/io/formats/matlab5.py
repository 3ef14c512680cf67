"""MATLAB's level 5 files (-v6 and -v7). SciPy's reader can crash the process on a damaged one, so it is not used."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import scipy

from pnd.io.formats.matlab_variable import DAMAGED, Kind, Variable, sparse_places
from pnd.io.limits import check_claim
from pnd.io.streams import memory_share

HEADER_BYTES = 128

# The types of data elements.
NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
ARRAY, COMPRESSED = 14, 15

# The classes of arrays, and their flags.
STRUCT, SPARSE, DENSE = 2, 5, range(6, 16)
LOGICAL, COMPLEX = 0x200, 0x800


@dataclass(frozen=True)
class Element:
    """A tagged run of bytes. `order` is the file's byte order, as `struct` spells it."""

    type: int
    data: memoryview
    order: str

    def children(self) -> Iterator["Element"]:
        rest = self.data
        while len(rest) >= 8:
            tag, size = struct.unpack_from(f"{self.order}II", rest)
            # An element of up to four bytes shares eight with its tag.
            start, tag, size = (4, tag & 0xFFFF, tag >> 16) if tag >> 16 else (8, tag, size)
            if (end := start + size) > len(rest):
                raise ValueError(f"{DAMAGED}: an element runs past the end")
            yield Element(tag, rest[start:end], self.order)
            rest = rest[end if tag == COMPRESSED else end + -end % 8 :]

    def numbers(self, kinds: str = "iuf") -> Any:
        dtype = np.dtype(self.order + NUMBER_TYPES.get(self.type, "V1"))
        if dtype.kind not in kinds or len(self.data) % dtype.itemsize:
            raise ValueError(f"{DAMAGED}: an element has the wrong type")
        return np.frombuffer(self.data, dtype)


@dataclass(frozen=True)
class Array:
    """A variable or a field. Its `parts` depend on its class, `kind`."""

    name: str
    kind: int
    flags: int
    shape: list[int]
    parts: list[Element]


def variables(content: bytes) -> dict[str, Variable]:
    order = "<" if content[:HEADER_BYTES].endswith(b"IM") else ">"
    return {array.name: _variable(array) for array in _arrays(Element(0, memoryview(content)[HEADER_BYTES:], order))}


def _variable(array: Array) -> Variable:
    kinds: dict[int, Kind] = {STRUCT: "struct", SPARSE: "sparse"}
    kind = kinds.get(array.kind, "dense" if array.kind in DENSE else "other")
    return Variable(kind, tuple(array.shape), partial(_matrix, array), partial(_fields, array))


def _arrays(content: Element) -> Iterator[Array]:
    for element in content.children():
        if element.type == COMPRESSED:
            element = _inflated(element)
        if element.type != ARRAY:
            raise ValueError(f"{DAMAGED}: a variable has the wrong type")
        yield _array(element)


def _inflated(element: Element) -> Element:
    tag = zlib.decompressobj().decompress(element.data[:4096], 8).ljust(8, b"\0")
    kind, size = struct.unpack(f"{element.order}II", tag)
    if size > memory_share(4):
        raise ValueError(f"a variable claims {size:,} bytes, too much for the free memory")
    inflater = zlib.decompressobj()
    data = inflater.decompress(element.data, size + 16)
    if not inflater.eof:
        raise ValueError(f"{DAMAGED}: a compressed variable does not end where it should")
    return Element(kind, memoryview(data)[8:], element.order)


def _array(element: Element) -> Array:
    parts = list(islice(element.children(), 1024))
    flags = int(parts[0].numbers("iu")[:1].sum()) if parts else 0
    if len(parts) < 3 or flags & 0xFF not in (STRUCT, SPARSE, *DENSE):
        return Array("", 0, 0, [], [])
    name = bytes(parts[2].data[:64]).decode("latin-1")
    return Array(name, flags & 0xFF, flags, parts[1].numbers("iu")[:32].tolist(), parts[3:])


def _fields(array: Array) -> dict[str, Variable]:
    if len(array.parts) < 2 or (width := int(array.parts[0].numbers("iu")[:1].sum())) <= 0:
        raise ValueError(f"{DAMAGED}: a structure has no field names")
    names = bytes(array.parts[1].data)
    return {
        names[index * width : (index + 1) * width].partition(b"\0")[0].decode("latin-1"): _variable(_array(element))
        for index, element in enumerate(array.parts[2:])
    }


def _matrix(array: Array) -> Any:
    if min(array.shape) < 0:
        raise ValueError(f"{DAMAGED}: a matrix has a negative size")
    height, width = array.shape
    check_claim(height, width, 0)
    if array.kind != SPARSE:
        return scipy.sparse.coo_array(_values(array, array.parts, height * width).reshape(array.shape, order="F"))
    if len(array.parts) < 2:
        raise ValueError(f"{DAMAGED}: a sparse matrix has no indices")
    rows, columns = sparse_places(array.parts[0].numbers("iu"), array.parts[1].numbers("iu"), height, width)
    values = np.ones(len(rows)) if array.flags & LOGICAL else _values(array, array.parts[2:], len(rows))
    return scipy.sparse.coo_array((values, (rows, columns)), (height, width))


def _values(array: Array, parts: list[Element], count: int) -> Any:
    """MATLAB stores doubles in the narrowest type that holds them."""
    needed = 2 if array.flags & COMPLEX else 1
    numbers = [part.numbers()[:count] for part in parts[:needed]]
    if [len(part) for part in numbers] != [count] * needed:
        raise ValueError(f"{DAMAGED}: a matrix has too few values")
    check_claim(0, 0, count)
    values = numbers[0].astype(np.complex128 if needed == 2 else np.float64)
    if needed == 2:
        values.imag = numbers[1]
    return values
