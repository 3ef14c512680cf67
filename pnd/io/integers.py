"""Reads a list of integers, such as a constraint's."""

import os
import re

import numpy as np
from numpy.typing import NDArray

from pnd.io.streams import as_text, naming, open_decompressed


def read_integers(path: str | os.PathLike[str]) -> NDArray[np.int64]:
    """The whole numbers in a text file, which may be compressed. White space separates them, and # starts a comment.

    Raises OSError if the file cannot be read, and a ValueError that names it, the line and the cause if it is bad.
    """
    with naming(path):
        with open_decompressed(path) as stream:
            text = re.sub(rb"#.*", b"", as_text(stream).read())
        try:
            return np.array(text.split(), np.int64)
        except (ValueError, OverflowError):
            lines, has_plain = enumerate(text.splitlines(), 1), any(map(bytes.isdigit, text.split()))
            return np.array(
                [_whole(word, number, has_plain) for number, line in lines for word in line.split()], np.int64
            )


def _whole(word: bytes, line: int, has_plain: bool) -> int:
    """numpy.savetxt writes integers as floats by default. In a list that `has_plain` ones, 1.000 may be a thousand."""
    if has_plain and re.fullmatch(rb"[1-9]\d?\d?\.000", word):
        raise ValueError(
            f"line {line}: {word.decode()!a} may have a thousands separator: save the numbers without them"
        )
    try:
        value = float(word)
    except ValueError:
        value = np.nan
    if not (value.is_integer() and abs(value) < 2**53):
        raise ValueError(f"line {line}: {word[:20].decode(errors='replace')!a} is not a whole number below 2**53")
    return int(value)
