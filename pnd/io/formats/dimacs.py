"""DIMACS graphs: a line `p edge vertices edges`, and then `e u v` for each edge, or `a u v weights` for each arc."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pnd.io.formats.mirror_sums import imbalance, row_sums
from pnd.io.formats.pace import read_problem
from pnd.io.pieces import WEIGHTS_NOTE, Entries, Facts, Reading
from pnd.io.text.lines import first_words, text_blocks, token_blocks

NAME = "DIMACS"
COMMENTS = b"cC%#"
# A line `n vertex ...` describes a vertex, and adds no edge.
NOT_EDGES = COMMENTS + b"nN"


def recognises(head: bytes) -> bool:
    stream: io.BufferedReader = io.BufferedReader(io.BytesIO(head))
    problem, following = (first_words(stream, COMMENTS)[1][:1] for _ in range(2))
    return b" ".join(problem + following).lower() in (b"p e", b"p a", b"p n")


def read(stream: io.BufferedReader, with_values: bool) -> Reading:
    line, size, edges = read_problem(stream, "'p edge' or 'p sp',")
    facts = Facts((size, size), symmetry="symmetric", sizes_line=line, is_simple=True)
    yield facts
    done, unmatched, has_weights = 0, 0, False
    for first, second, fields in _ends(stream, line + 1, size, edges):
        has_weights = fields > 2
        yield Entries(np.maximum(first, second), np.minimum(first, second))
        done, unmatched = (
            done + len(first),
            (unmatched + imbalance(first, row_sums(second, np.ones(len(first), np.int64)))) % 2**64,
        )
    if done < edges:
        raise ValueError(f"truncated file: it has {done:,} of its {edges:,} edges")
    # Some files list each edge in both directions, and count it once.
    if done > edges and (done != 2 * edges or unmatched):
        raise ValueError(f"line {line}: it counts {edges:,} edges, but {done:,} follow")
    yield replace(facts, notes=(WEIGHTS_NOTE,) * has_weights)


def _ends(stream: io.BufferedReader, line: int, size: int, edges: int) -> Iterator[tuple[Any, Any, int]]:
    """For each run of lines, the two ends of its edges from 0, and the count of numbers on an edge's line."""
    width, room = 0, 2 * edges
    for block in token_blocks(_untagged(stream), line, NOT_EDGES):
        listed = block.counts > 0
        if not listed.any():
            continue
        width = width or max(int(block.counts[listed][0]), 2)
        block.require_lines(~listed | (block.counts == width), f"expected {width} numbers, an edge's ends first")
        is_weight = np.tile(np.arange(width) >= 2, len(block.tokens) // width)
        block.require(is_weight | ((block.tokens >= 1) & (block.tokens <= size)), f"a vertex from 1 to {size}")
        block.require_lines(np.cumsum(listed) <= room, f"more edges than the header's {edges:,}")
        first, second = (block.tokens[end::width].astype(np.int32) - 1 for end in range(2))
        yield first, second, width
        room -= len(first)


def _untagged(stream: io.BufferedReader) -> Iterator[bytes]:
    for text in text_blocks(stream):
        yield re.sub(rb"\n[ \t]*+[eaEA](?=[ \t]+\S)", b"\n", b"\n" + text)[1:]
