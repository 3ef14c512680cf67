"""Lines and whole numbers from a text stream, a bounded piece at a time."""

import io
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pnd.io.streams import CHUNK_BYTES, memory_share
from pnd.io.text.tokens import JUNK, scan

# Fortran's D exponents and decimal commas, as C spells them.
FORTRAN_SPELLING = bytes.maketrans(b"dD,", b"ee.")


def rest_of_line(stream: io.BufferedReader, start: bytes) -> bytes:
    """What completes the last line of `start`, with a newline even if the file lacks it."""
    if start.endswith(b"\n"):
        return b""
    limit = memory_share(64)
    rest = stream.readline(limit)
    if len(rest) == limit:
        raise ValueError(f"a line is over {limit:,} bytes long, too much for the free memory")
    return rest if rest.endswith(b"\n") else rest + b"\n"


def numbered_lines(stream: io.BufferedReader) -> Iterator[tuple[int, bytes]]:
    """For headers: it reads no further than the line that it yields."""
    for number, line in enumerate(iter(lambda: stream.readline(CHUNK_BYTES), b""), 1):
        yield number, line + rest_of_line(stream, line)


def line_blocks(stream: io.BufferedReader, size: int = sys.maxsize) -> Iterator[bytes]:
    """The lines that start in the next `size` bytes of the stream, in runs."""
    while size > 0 and (chunk := stream.read(min(CHUNK_BYTES, size))):
        block = chunk + rest_of_line(stream, chunk)
        size -= len(block)
        yield block


def text_blocks(stream: io.BufferedReader) -> Iterator[bytes]:
    """The rest of the stream in runs of whole lines, without the end-of-file mark of DOS."""
    return (block.replace(b"\x1a", b"") for block in line_blocks(stream))


def first_words(stream: io.BufferedReader, comments: bytes) -> tuple[int, list[bytes]]:
    """The number and the words of the first line that is neither blank nor a comment."""
    for number, line in numbered_lines(stream):
        if (words := line.split(maxsplit=8)) and words[0][0] not in comments:
            return number, words
    return 0, []


def whole_numbers(words: list[bytes]) -> list[int]:
    """The words' values, or nothing unless each is a whole number."""
    return [int(word) for word in words] if all(word.isdigit() and len(word) < 40 for word in words) else []


def shown(word: bytes, longest: int = 40) -> str:
    return repr(word[:longest].decode(errors="replace"))


@dataclass(frozen=True)
class TokenBlock:
    """A run of lines, the first of which has the number `line`. `tokens` and `counts` are as `scan` gives them."""

    text: bytes
    line: int
    tokens: Any
    counts: Any

    def require(self, good: Any, expected: str) -> None:
        """Raise for the first token that is not `good`."""
        if good.all():
            return
        token = int(np.argmin(good))
        ends = np.cumsum(np.maximum(self.counts, 0))
        index = int(np.searchsorted(ends, token, side="right"))
        word = self.text.split(b"\n")[index].split()[token - ends[index]]
        raise ValueError(f"line {self.line + index}: expected {expected}, not {shown(word)}")

    def require_lines(self, good: Any, cause: str) -> None:
        """Raise for the first line that is not `good`."""
        if not good.all():
            raise ValueError(f"line {self.line + int(np.argmin(good))}: {cause}")


def token_blocks(blocks: Iterator[bytes], line: int, comments: bytes) -> Iterator[TokenBlock]:
    """The numbers in runs of whole lines, which start at this one."""
    for text in blocks:
        block = TokenBlock(text, line, *scan(text, comments))
        block.require(block.tokens != JUNK, "a number")
        yield block
        line += len(block.counts)
