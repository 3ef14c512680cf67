"""Letters as they travel: the number of their arrays and those arrays' lengths, in 64 bits each, and then the arrays.

A short letter goes into its header. The others are padded to whole units, and follow each other. With many ranks, most
letters are short and most arrays empty, so these loops would take longer in Python than the messages do.
"""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.buffer import PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cython.cimports.libc.string import memcpy, memset
from numpy.typing import NDArray

from pnd.scheduler.ranks.link import UNIT

Words = NDArray[np.int32]

WORDS = UNIT // 4
# The words of a header: the units that follow for this rank, and for all; whether the sender has failed; the letter.
UNITS, TOTAL, FAILED, SHORT = range(4)

_WORD = np.dtype(np.int32)
_NOTHING = np.zeros(0, np.int32)


def sealed(letters: Sequence[Sequence[Words]], headers: Words) -> tuple[Words, list[int]]:
    """The long letters, and the units of each. The short ones are put into `headers`."""
    words: cython.Py_ssize_t = WORDS
    short: cython.Py_ssize_t = SHORT
    width: cython.Py_ssize_t = headers.shape[1]
    units: list[int] = []
    for letter in letters:
        length: cython.Py_ssize_t = 2
        for array in letter:
            length += 2 + len(array)
        units.append(0 if short + length <= width else (length + words - 1) // words)
    long = np.empty(WORDS * sum(units), np.int32)
    header, body = _data(headers), _data(long)
    for rank, letter in enumerate(letters):
        length = words * units[rank]
        if length:
            memset(body + length - words, 0, 4 * words)
        _write(letter, body if length else header + short)
        header, body = header + width, body + length
    return long, units


def opened(headers: Words, long: Words) -> list[list[Words]]:
    """The letters that came with these headers. Their arrays are views."""
    words: cython.Py_ssize_t = WORDS
    width: cython.Py_ssize_t = headers.shape[1]
    header, body, short = _data(headers), _data(long), headers.ravel()
    start: cython.Py_ssize_t = 0
    letters = []
    for rank in range(cython.cast(cython.Py_ssize_t, len(headers))):
        first: cython.Py_ssize_t = rank * width
        units: cython.Py_ssize_t = header[first + cython.cast(cython.int, UNITS)]
        letters.append(_read(long, body, start) if units else _read(short, header, first + SHORT))
        start += words * units
    return letters


@cython.cfunc
def _data(array: Any) -> cython.p_int:
    buffer = cython.declare(cython.Py_buffer)
    PyObject_GetBuffer(array, cython.address(buffer), PyBUF_SIMPLE)
    data = cython.cast(cython.p_int, buffer.buf)
    PyBuffer_Release(cython.address(buffer))
    return data


@cython.cfunc
def _write(letter: Any, target: cython.p_int) -> None:
    length: cython.longlong = len(letter)
    lengths, data = target + 2, target + 2 + 2 * length
    memcpy(target, cython.address(length), 8)
    for array in letter:
        length = len(array)
        memcpy(lengths, cython.address(length), 8)
        if length:
            contiguous = np.ascontiguousarray(array, _WORD)
            memcpy(data, _data(contiguous), 4 * length)
        lengths, data = lengths + 2, data + length


@cython.cfunc
def _read(words: Any, data: cython.p_int, start: cython.Py_ssize_t) -> list[Words]:
    count: cython.longlong = 0
    length: cython.longlong = 0
    memcpy(cython.address(count), data + start, 8)
    place: cython.Py_ssize_t = start + 2 + 2 * count
    letter = []
    for index in range(count):
        memcpy(cython.address(length), data + start + 2 + 2 * index, 8)
        letter.append(words[place : place + length] if length else _NOTHING)
        place += length
    return letter
