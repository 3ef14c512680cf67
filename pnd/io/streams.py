"""Byte streams for readers: decompressed by content, and never rewound, so that a pipe works like a file."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

CHUNK_BYTES = 1 << 20
STANDARD_INPUT = "-"

# Each compression's first bytes, and what opens it.
DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open}


def display_name(path: str | os.PathLike[str]) -> str:
    return "standard input" if path == STANDARD_INPUT else os.fspath(path)


@contextmanager
def open_decompressed(path: str | os.PathLike[str]) -> Iterator[io.BufferedReader]:
    """The file's content. Its first `peek` gives a whole chunk, or all there is. Damage raises ValueError."""
    with ExitStack() as stack:
        source = sys.stdin.fileno() if path == STANDARD_INPUT else path
        stream = _peekable(stack.enter_context(open(source, "rb", closefd=path != STANDARD_INPUT)))
        try:
            for magic, decompress in DECOMPRESSORS.items():
                if stream.peek().startswith(magic):
                    stream = _peekable(stack.enter_context(decompress(stream)))
            yield stream
        except EOFError as error:
            raise ValueError("truncated file: the compressed data ends early") from error
        except (gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(f"damaged compressed data: {error}") from error


def _peekable(stream: Any) -> io.BufferedReader:
    """`peek` reads once from the stream below, and only a buffered one fills that read from a pipe."""
    return io.BufferedReader(stream, CHUNK_BYTES)


class ChunkStream(io.RawIOBase):
    """A stream of the bytes that an iterator yields."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(rest))
        buffer[:count] = rest[:count]
        self._rest = rest[count:]
        return count
