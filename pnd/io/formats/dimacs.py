"""DIMACS graphs: a line `p edge vertices edges`, and then `e u v` for each edge, or `a u v weights` for each arc."""

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pnd.io.matrix_file import WEIGHTS_NOTE, MatrixFile, check_header, pattern
from pnd.io.text.lines import first_words, text_blocks, token_blocks, whole_numbers

NAME = "DIMACS"
COMMENTS = b"cC%#"
# A line `n vertex ...` describes a vertex, and adds no edge.
NOT_EDGES = COMMENTS + b"nN"


def recognises(head: bytes) -> bool:
    stream: io.BufferedReader = io.BufferedReader(io.BytesIO(head))
    problem, following = (first_words(stream, COMMENTS)[1][:1] for _ in range(2))
    return b" ".join(problem + following).lower() in (b"p e", b"p a", b"p n")


def read(stream: io.BufferedReader) -> MatrixFile:
    line, words = first_words(stream, COMMENTS)
    if len(sizes := whole_numbers(words[2:])) != 2:
        raise ValueError(f"line {line}: expected 'p edge' or 'p sp', and the numbers of vertices and edges")
    size, edges = sizes
    check_header(line, size, size, edges)
    ends, width = _read_ends(stream, line + 1, size, edges)
    if len(ends) < edges:
        raise ValueError(f"truncated file: it has {len(ends):,} of its {edges:,} edges")
    lower = pattern(ends.max(axis=1), ends.min(axis=1), (size, size)).tocsr().tocoo()
    # Some files list each edge in both directions, and count it once.
    if len(ends) > edges and (len(ends), lower.nnz) != (2 * edges, edges):
        raise ValueError(f"line {line}: it counts {edges:,} edges, but {len(ends):,} follow")
    return MatrixFile(pattern(lower.row, lower.col, lower.shape), "symmetric", (WEIGHTS_NOTE,) * (width > 2))


def _read_ends(stream: io.BufferedReader, line: int, size: int, edges: int) -> tuple[Any, int]:
    """A row for each edge, with its ends from 0, and the count of numbers on an edge's line."""
    pieces, width, room = [np.empty((0, 2), np.int32)], 0, 2 * edges
    for block in token_blocks(_untagged(stream), line, NOT_EDGES):
        listed = block.counts > 0
        if not listed.any():
            continue
        width = width or max(int(block.counts[listed][0]), 2)
        block.require_lines(~listed | (block.counts == width), f"expected {width} numbers, an edge's ends first")
        is_weight = np.arange(len(block.tokens)) % width >= 2
        block.require(is_weight | ((block.tokens >= 1) & (block.tokens <= size)), f"a vertex from 1 to {size}")
        block.require_lines(np.cumsum(listed) <= room, f"more edges than the header's {edges:,}")
        pieces.append(block.tokens.reshape(-1, width)[:, :2].astype(np.int32) - 1)
        room -= len(pieces[-1])
    return np.concatenate(pieces), width


def _untagged(stream: io.BufferedReader) -> Iterator[bytes]:
    for text in text_blocks(stream):
        yield re.sub(rb"\n[ \t]*+[eaEA](?=[ \t]+\S)", b"\n", b"\n" + text)[1:]
