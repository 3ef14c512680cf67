"""PACE graphs: a line `p tw vertices edges`, and then a line for each edge."""

import io

import numpy as np

from pnd.io.limits import check_header
from pnd.io.pieces import Entries, Facts, Reading
from pnd.io.text.lines import first_words, text_blocks, token_blocks, whole_numbers

NAME = "PACE"
COMMENTS = b"cC%#"


def recognises(head: bytes) -> bool:
    _, words = first_words(io.BufferedReader(io.BytesIO(head)), COMMENTS)
    # A SAT formula starts in the same way.
    return len(words) > 1 and words[0].lower() == b"p" and words[1].lower() not in (b"cnf", b"wcnf")


def read_problem(stream: io.BufferedReader, expected: str) -> tuple[int, int, int]:
    """The number of the line that starts with p, and its counts of vertices and edges."""
    line, words = first_words(stream, COMMENTS)
    if len(sizes := whole_numbers(words[2:])) != 2:
        raise ValueError(f"line {line}: expected {expected} and the numbers of vertices and edges")
    size, edges = sizes
    check_header(line, size, size, 0)
    return line, size, edges


def read(stream: io.BufferedReader, with_values: bool) -> Reading:
    line, size, edges = read_problem(stream, "'p tw'")
    yield Facts((size, size), edges, "symmetric", sizes_line=line)
    done = 0
    for block in token_blocks(text_blocks(stream), line + 1, COMMENTS):
        block.require_lines((block.counts <= 0) | (block.counts == 2), "expected the two ends of an edge")
        block.require((block.tokens >= 1) & (block.tokens <= size), f"a vertex from 1 to {size}")
        block.require_lines(np.cumsum(block.counts > 0) <= edges - done, f"more edges than the header's {edges:,}")
        first, second = (block.tokens[end::2].astype(np.int32) - 1 for end in range(2))
        yield Entries(np.maximum(first, second), np.minimum(first, second))
        done += len(first)
    if done < edges:
        raise ValueError(f"truncated file: it has {done:,} of its {edges:,} edges")
