"""Byte streams for readers: decompressed by content, and never rewound, so that a pipe works like a file."""

import bz2
import codecs
import gzip
import io
import json
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

from pnd.io.limits import TooLarge
from pnd.scheduler.resources import available_memory

CHUNK_BYTES = 1 << 20
# Whole chunks pass this buffer by, so the 128 KB that newer Pythons give it would lie idle.
_FILE_BUFFER_BYTES = 1 << 13
STANDARD_INPUT = "-"
MOST_LAYERS = 4


def _open_zstd(stream: Any) -> Any:
    """Imported here, since few files need it. Its own error becomes the one that gzip and bzip2 raise."""
    zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")

    def chunks() -> Iterator[bytes]:
        try:
            with zstd.open(stream) as file:
                yield from iter(lambda: file.read(CHUNK_BYTES), b"")
        except zstd.ZstdError as error:
            raise OSError(str(error)) from error

    return peekable(ChunkStream(chunks()))


# A pattern for each compression's first bytes, and what opens it. pzstd starts with a frame to skip.
DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": _open_zstd,
}


def display_name(path: str | os.PathLike[str]) -> str:
    return "standard input" if path == STANDARD_INPUT else os.fspath(path)


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name before the cause of a ValueError."""
    try:
        yield
    except ValueError as error:
        raise (TooLarge if isinstance(error, TooLarge) else ValueError)(f"{display_name(path)}: {error}") from error


@contextmanager
def open_decompressed(path: str | os.PathLike[str]) -> Iterator[io.BufferedReader]:
    """The file's content. Its first `peek` gives a whole chunk, or all there is. Damage raises ValueError."""
    piped = path == STANDARD_INPUT
    with open(0 if piped else path, "rb", _FILE_BUFFER_BYTES, closefd=not piped) as file, decompressed(file) as stream:
        yield stream


@contextmanager
def decompressed(source: Any) -> Iterator[io.BufferedReader]:
    """`source` without its layers of compression."""
    with ExitStack() as stack:
        stream = peekable(source)
        try:
            for _ in range(MOST_LAYERS):
                for magic, decompress in DECOMPRESSORS.items():
                    if re.match(magic, stream.peek()):
                        stream = peekable(stack.enter_context(decompress(stream)))
                        break
            yield stream
        except EOFError as error:
            raise ValueError("truncated file: the compressed data ends early") from error
        except (OSError, zlib.error, lzma.LZMAError) as error:
            # gzip and bzip2 report damage as an OSError without a number.
            if getattr(error, "errno", None) is not None:
                raise
            raise ValueError(f"damaged compressed data: {error}") from error


def as_text(stream: io.BufferedReader) -> io.BufferedReader:
    """The rest of the stream in UTF-8 without a byte-order mark, and with a line feed at the end of each line."""
    head = stream.peek()
    encoding, line_end = json.detect_encoding(head), "\n" if b"\n" in head else "\r"
    # The parsers take this as it is, and recoding it would slow them by a tenth.
    if (encoding, line_end) == ("utf-8", "\n"):
        return stream
    texts = codecs.iterdecode(iter(lambda: stream.read(CHUNK_BYTES), b""), encoding, "replace")
    return peekable(ChunkStream(text.replace(line_end, "\n").encode() for text in texts))


def drain(stream: io.BufferedReader) -> None:
    """A checksum is tested at the end of what it covers."""
    while stream.read(CHUNK_BYTES):
        pass


def memory_share(parts: int) -> int:
    """The bytes that a reader may hold, if it needs `parts` times as many to work on them."""
    return available_memory() // parts


def read_whole(stream: io.BufferedReader) -> bytes:
    """The rest of the stream, unless it would fill the memory."""
    limit = memory_share(4)
    content = io.BytesIO()
    while chunk := stream.read(CHUNK_BYTES):
        content.write(chunk)
        if content.tell() > limit:
            raise TooLarge(f"the content is over {limit / 1e9:,.1f} GB, too much for the free memory")
    return content.getvalue()


def peekable(stream: Any) -> io.BufferedReader:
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
