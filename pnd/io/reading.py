"""Reads a matrix from a file, whose content decides the format."""

import io
import os
from typing import Protocol

from pnd.io import matrix_market
from pnd.io.matrix_file import MatrixFile
from pnd.io.streams import display_name, open_decompressed


class Format(Protocol):
    """What a format's module defines."""

    NAME: str

    def recognises(self, head: bytes) -> bool:
        """Whether a file that starts with these bytes is meant to be in this format."""

    def read(self, stream: io.BufferedReader) -> MatrixFile:
        """Read from the first byte. A bad file raises ValueError with the line, if known, and the cause."""


# The first that recognises a file reads it.
FORMATS: tuple[Format, ...] = (matrix_market,)


def read_stored(path: str | os.PathLike[str]) -> MatrixFile:
    """Raises OSError if the file cannot be read, and a ValueError that names it if its content is bad."""
    try:
        with open_decompressed(path) as stream:
            return _format_of(stream.peek()).read(stream)
    except ValueError as error:
        raise ValueError(f"{display_name(path)}: {error}") from error


def _format_of(head: bytes) -> Format:
    if not head:
        raise ValueError("the file is empty")
    for candidate in FORMATS:
        if candidate.recognises(head):
            return candidate
    raise ValueError(f"not in a format that pnd reads ({', '.join(known.NAME for known in FORMATS)})")
