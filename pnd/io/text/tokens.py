"""The loops over text and tokens that NumPy cannot express."""

from typing import Any

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.view import long_data

# What stands for a token that is not a whole number from 0 to 10**18: some other number, or no number at all.
OTHER_NUMBER = -1
JUNK = -2


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _is_space(byte: cython.uchar) -> cython.bint:
    return byte == 32 or 9 <= byte <= 13


def scan(text: bytes, comments: bytes = b"") -> tuple[Any, Any]:
    """The tokens of `text`, which ends in a newline, and each line's count of them.

    A line that starts with one of the bytes in `comments` has the count -1.
    """
    if not text.endswith(b"\n"):
        raise ValueError("the text must end in a newline")
    size: cython.longlong = len(text)
    token_array, count_array = np.empty(size // 2 + 1, np.int64), np.empty(size, np.int64)
    tokens, counts = long_data(token_array), long_data(count_array)
    role_array = np.full(256, JUNK, np.int64)
    role_array[list(b"+-.,eEdD")] = OTHER_NUMBER
    comment_array = np.zeros(256, np.int64)
    comment_array[list(comments)] = 1
    roles, starts_comment = long_data(role_array), long_data(comment_array)
    data: cython.p_uchar = text
    ceiling: cython.longlong = 10**17
    at: cython.longlong = 0
    found: cython.longlong = 0
    lines: cython.longlong = 0
    count: cython.longlong = 0
    with cython.nogil:
        while at < size:
            if data[at] == 10:
                counts[lines] = count
                lines += 1
                count = 0
                at += 1
            elif _is_space(data[at]):
                at += 1
            elif count == 0 and starts_comment[data[at]]:
                count = -1
                while data[at] != 10:
                    at += 1
            else:
                value: cython.longlong = 0
                while 48 <= data[at] <= 57 and value < ceiling:
                    value = 10 * value + data[at] - 48
                    at += 1
                while not _is_space(data[at]):
                    value = min(value, -1 if 48 <= data[at] <= 57 else roles[data[at]])
                    at += 1
                tokens[found] = value
                found += 1
                count += 1
    return token_array[:found], count_array[:lines]


def record_starts(token_array: Any, records: cython.longlong, lead: cython.int, stride: cython.int) -> Any:
    """Where each record starts, and the last whole one ends, for at most `records` of them.

    A record is `lead` tokens, of which the last is a degree, and then `stride` tokens for each neighbor.
    """
    start_array = np.zeros(records + 1, np.int64)
    size: cython.longlong = len(token_array)
    tokens, starts = long_data(token_array), long_data(start_array)
    done: cython.longlong = 0
    with cython.nogil:
        while done < records and starts[done] + lead <= size:
            degree: cython.longlong = tokens[starts[done] + lead - 1]
            if degree < 0 or degree > (size - starts[done] - lead) // stride:
                break
            starts[done + 1] = starts[done] + lead + stride * degree
            done += 1
    return start_array[: done + 1]
