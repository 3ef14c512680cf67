"""Reads a matrix file. Its content decides the format, unless the user names one."""

import io
import os
from functools import partial
from typing import Protocol

from pnd.io import tar, zip_file
from pnd.io.formats import (
    bare_numbers,
    dense,
    dimacs,
    entry_list,
    foreign,
    harwell_boeing,
    matlab,
    matrix_market,
    metis,
    pace,
    petsc,
    scotch,
)
from pnd.io.limits import TooLarge
from pnd.io.matrix_file import MatrixFile
from pnd.io.names import FORMAT_NAMES
from pnd.io.streams import CHUNK_BYTES, display_name, naming, open_decompressed


class Format(Protocol):
    """What a format's module defines."""

    NAME: str

    def recognises(self, head: bytes) -> bool:
        """Whether a file that starts with these bytes is meant to be in this format."""

    def read(self, stream: io.BufferedReader) -> MatrixFile:
        """Read from the first byte. A bad file raises ValueError with the line, if known, and the cause."""


# The formats with a signature. The first that recognises a file reads it.
FORMATS: dict[str, Format] = {
    "npz": zip_file,
    "npy": dense,
    "petsc": petsc,
    "mat": matlab,
    "mtx": matrix_market,
    "hb": harwell_boeing,
    "dimacs": dimacs,
    "pace": pace,
}
# Those that `bare_numbers` tells apart.
BARE_FORMATS: dict[str, Format] = {"metis": metis, "scotch": scotch, "edges": entry_list}


def read_stored(path: str | os.PathLike[str], format: str | None = None, variable: str | None = None) -> MatrixFile:
    """Read a file, or standard input for "-". `format` is one of `FORMAT_NAMES`, and `variable` one in a .mat file.

    Raises OSError if the file cannot be read, and a ValueError that names it if its content is bad.
    """
    if format is not None and format not in FORMAT_NAMES:
        raise ValueError(f"unknown format {format!r}: choose from {', '.join(FORMAT_NAMES)}")
    try:
        with naming(path), open_decompressed(path) as stream:
            return read_stream(stream, format, variable)
    except TooLarge:
        raise
    except MemoryError as error:
        raise TooLarge(f"{display_name(path)}: there is too little free memory to read it") from error


def read_stream(stream: io.BufferedReader, format: str | None = None, variable: str | None = None) -> MatrixFile:
    """Read what `open_decompressed` gives, to its end."""
    read_single = partial(_read_single, format=format, variable=variable)
    if tar.recognises(stream.peek()):
        matrix = tar.read(stream, read_single)
    elif zip_file.recognises(stream.peek()):
        matrix = zip_file.read(stream, read_single)
    else:
        matrix = read_single(stream)
    # A compressed file's checksum comes last.
    while stream.read(CHUNK_BYTES):
        pass
    return matrix


def _read_single(stream: io.BufferedReader, format: str | None, variable: str | None) -> MatrixFile:
    head = stream.peek()
    if not head:
        raise ValueError("the file is empty")
    if variable is not None:
        if format not in (None, "mat") or not matlab.recognises(head):
            raise ValueError(f"only a MATLAB file has variables, such as {variable!r}")
        return matlab.read(stream, variable)
    if format is not None:
        return _read_as(stream, format)
    for candidate in FORMATS.values():
        if candidate.recognises(head):
            return candidate.read(stream)
    if (matrix := bare_numbers.read(stream)) is not None:
        return matrix
    names = ", ".join(known.NAME for known in (FORMATS | BARE_FORMATS).values())
    raise ValueError(f"line 1: not in a format that pnd reads ({names}, or a tar or zip file of one)")


def _read_as(stream: io.BufferedReader, format: str) -> MatrixFile:
    if format in ("edges", "triplets", "counted"):
        return entry_list.read(stream, chosen=True, counted=format == "counted")
    chosen = (FORMATS | BARE_FORMATS)[format]
    # A Matrix Market file may lack its banner.
    if format != "mtx" and not chosen.recognises(stream.peek()):
        seems = foreign.by_signature(stream.peek())
        raise ValueError(seems or f"it does not start as the format {format!r} does ({chosen.NAME})")
    return chosen.read(stream)
