"""METIS and Chaco graphs: a line `vertices edges [format [constraints]]`, then each vertex's neighbors on a line."""

import io
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pnd.io.formats.mirror_sums import imbalance, row_sums
from pnd.io.limits import LARGEST_DIMENSION, check_header
from pnd.io.pieces import WEIGHTS_NOTE, Entries, Facts, Reading
from pnd.io.text.lines import TokenBlock, first_words, text_blocks, token_blocks, whole_numbers

NAME = "METIS, Chaco"
COMMENTS = b"%#"
BLANK_LINES = "in a METIS graph, a blank line is a vertex"


@dataclass(frozen=True)
class MetisHeader:
    """A vertex's line has `lead` numbers, and then `stride` numbers for each neighbor."""

    line: int
    size: int
    edges: int
    lead: int
    stride: int


def recognises(head: bytes) -> bool:
    _, words = first_words(io.BufferedReader(io.BytesIO(head)), COMMENTS)
    return 2 <= len(whole_numbers(words)) <= 5


class _Lists:
    """What is kept of the lines that are not blank, to tell at the end which vertex each is.

    A blank line is an isolated vertex, or only spacing. Each edge is listed at both ends, which tells them apart.
    """

    def __init__(self, size: int) -> None:
        self.listed = self.entries = self._blanks = 0
        self._size = size
        # Each line's number, its row if blank lines are vertices, its degree, and the sums of its neighbors' hashes.
        self._lines, self._rows, self._degrees = (np.empty(size, np.int64) for _ in range(3))
        self._sums = np.empty((2, size), np.uint64)
        self._mentions = np.zeros(size, np.int64)

    def add(self, block: TokenBlock, neighbors: Any, degrees: Any) -> Any:
        """Return each neighbor's row, if blank lines are vertices."""
        filled, blanks = np.flatnonzero(block.counts > 0), self._blanks + np.cumsum(block.counts == 0)
        span, degrees = slice(self.listed, self.listed + len(filled)), degrees[filled]
        # More blank lines than vertices can only be spacing, and the rows must stay within 32 bits.
        rows = np.arange(span.start, span.stop) + np.minimum(
            blanks[filled], min(self._size, LARGEST_DIMENSION - self._size)
        )
        self._lines[span], self._rows[span], self._degrees[span] = block.line + filled, rows, degrees
        self._sums[:, span] = row_sums(neighbors, degrees)
        np.add.at(self._mentions, neighbors, 1)
        self.listed, self.entries, self._blanks = span.stop, self.entries + len(neighbors), int(blanks[-1])
        return np.repeat(rows.astype(np.int32), degrees)

    def row_numbers(self) -> Any:
        """The vertex of each row that `add` gave, or None if they are the same."""
        rows, vertices = self._rows[: self.listed], self._vertices()
        if imbalance(vertices, self._sums[:, : self.listed]):
            raise ValueError(f"some edges are not listed at both ends ({BLANK_LINES})")
        if np.array_equal(rows, vertices):
            return None
        numbers = np.zeros(rows[-1] + 1, np.int32)
        numbers[rows] = vertices
        return numbers

    def _vertices(self) -> Any:
        size, mentions, degrees = self._size, self._mentions, self._degrees[: self.listed]
        vertices = np.arange(size) if self.listed == size else self._rows[: self.listed]
        for candidate in (vertices, np.flatnonzero(mentions)):
            if len(candidate) == self.listed and (candidate < size).all() and (mentions[candidate] == degrees).all():
                return candidate
        wrong = int(np.argmax((vertices >= size) | (mentions.take(vertices, mode="clip") != degrees)))
        raise ValueError(
            f"line {self._lines[wrong]}: the edges of vertex {vertices[wrong] + 1} are not all listed at both ends "
            f"({BLANK_LINES})"
        )


def read(stream: io.BufferedReader, with_values: bool) -> Reading:
    header = _read_header(stream)
    size, arcs = header.size, 2 * header.edges
    notes = (WEIGHTS_NOTE,) if header.lead or header.stride > 1 else ()
    facts = Facts((size, size), arcs, notes=notes, sizes_line=header.line, is_placed=False)
    yield facts
    lists = _Lists(size)
    for block in token_blocks(text_blocks(stream), header.line + 1, COMMENTS):
        block.require_lines(
            np.cumsum(block.counts > 0) <= size - lists.listed, f"more lines than this METIS graph's {size:,} vertices"
        )
        neighbors, degrees = _neighbors(block, header)
        block.require_lines(
            np.cumsum(degrees) <= arcs - lists.entries, f"more edges than this METIS graph's {header.edges:,}"
        )
        yield Entries(lists.add(block, neighbors, degrees), neighbors)
    if lists.entries < arcs or (header.lead and lists.listed < size):
        raise ValueError(
            f"truncated file: line {header.line} claims {size:,} vertices and {header.edges:,} edges, each "
            f"listed at both ends, but {lists.listed:,} lines list {lists.entries:,} neighbors"
        )
    yield replace(facts, row_numbers=lists.row_numbers())


def _read_header(stream: io.BufferedReader) -> MetisHeader:
    line, words = first_words(stream, COMMENTS)
    size, edges, code, constraints, edge_weights = [*whole_numbers(words), 0, 0, 0, 0, 0][:5]
    if code not in (0, 1, 10, 11, 100, 101, 110, 111):
        raise ValueError(f"line {line}: a METIS graph's format is three digits, each 0 or 1, not {code}")
    if max(constraints, edge_weights) >= 2**31:
        raise ValueError(f"line {line}: too many weights for each vertex or edge")
    check_header(line, size, size, 0)
    lead = code // 100 + code // 10 % 10 * max(constraints, 1)
    return MetisHeader(line, size, edges, lead, 1 + code % 10 * max(edge_weights, 1))


def _neighbors(block: TokenBlock, header: MetisHeader) -> tuple[Any, Any]:
    """The block's neighbors, counted from 0, and how many each line has."""
    counts = np.maximum(block.counts, 0)
    degrees, extra = np.divmod(np.maximum(counts - header.lead, 0), header.stride)
    complete = (counts == 0) | ((counts >= header.lead) & (extra == 0))
    block.require_lines(complete, "a weight that the header's format calls for is missing")
    good, found = (block.tokens >= 1) & (block.tokens <= header.size), block.tokens
    if header.lead or header.stride > 1:
        position = np.arange(len(found)) - np.repeat(np.cumsum(counts) - counts + header.lead, counts)
        is_neighbor = (position >= 0) & (position % header.stride == 0)
        good, found = good | ~is_neighbor, found[is_neighbor]
    block.require(good, f"a METIS graph's vertex, from 1 to {header.size}")
    return found.astype(np.int32) - 1, degrees
