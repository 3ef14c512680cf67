"""METIS and Chaco graphs: a line `vertices edges [format [constraints]]`, then each vertex's neighbors on a line."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np

from pnd.io.matrix_file import WEIGHTS_NOTE, MatrixFile, check_header, is_symmetric, pattern
from pnd.io.text.lines import TokenBlock, first_words, text_blocks, token_blocks, whole_numbers

NAME = "METIS, Chaco"
COMMENTS = b"%#"


@dataclass(frozen=True)
class Header:
    """A vertex's line has `lead` numbers, and then `stride` numbers for each neighbor."""

    line: int
    size: int
    edges: int
    lead: int
    stride: int


def recognises(head: bytes) -> bool:
    _, words = first_words(io.BufferedReader(io.BytesIO(head)), COMMENTS)
    return 2 <= len(whole_numbers(words)) <= 5


def read(stream: io.BufferedReader) -> MatrixFile:
    header = _read_header(stream)
    neighbors = np.empty(2 * header.edges, np.int32)
    # For each line that is not blank: its number, its place among those that are not comments, and its degree.
    lines, places, degrees = (np.empty(header.size, np.int64) for _ in range(3))
    listed = entries = passed = 0
    for block in token_blocks(text_blocks(stream), header.line + 1, COMMENTS):
        filled = block.counts > 0
        block.require_lines(
            np.cumsum(filled) <= header.size - listed, f"more lines than this METIS graph's {header.size:,} vertices"
        )
        found, counts = _neighbors(block, header)
        block.require_lines(
            np.cumsum(counts) <= len(neighbors) - entries, f"more edges than this METIS graph's {header.edges:,}"
        )
        neighbors[entries : entries + len(found)] = found
        indices, ranks = np.flatnonzero(filled), np.cumsum(block.counts >= 0)
        span = slice(listed, listed + len(indices))
        lines[span], places[span], degrees[span] = block.line + indices, passed + ranks[indices] - 1, counts[indices]
        listed, entries, passed = span.stop, entries + len(found), passed + int(ranks[-1])
    if entries < len(neighbors) or (header.lead and listed < header.size):
        raise ValueError(
            f"truncated file: line {header.line} claims {header.size:,} vertices and {header.edges:,} edges, each "
            f"listed at both ends, but {listed:,} lines list {entries:,} neighbors"
        )
    vertices = _vertices(header.size, neighbors, lines[:listed], places[:listed], degrees[:listed])
    rows = np.repeat(vertices.astype(np.int32), degrees[:listed])
    if not is_symmetric(rows, neighbors):
        vertex = _one_sided(rows, neighbors, header.size)
        raise _unmatched(lines[np.searchsorted(vertices, vertex)], vertex)
    notes = (WEIGHTS_NOTE,) if header.lead or header.stride > 1 else ()
    return MatrixFile(pattern(rows, neighbors, (header.size, header.size)), notes=notes)


def _read_header(stream: io.BufferedReader) -> Header:
    line, words = first_words(stream, COMMENTS)
    size, edges, code, constraints, edge_weights = [*whole_numbers(words), 0, 0, 0, 0, 0][:5]
    if code not in (0, 1, 10, 11, 100, 101, 110, 111):
        raise ValueError(f"line {line}: a METIS graph's format is three digits, each 0 or 1, not {code}")
    if max(constraints, edge_weights) >= 2**31:
        raise ValueError(f"line {line}: too many weights for each vertex or edge")
    check_header(line, size, size, 2 * edges)
    lead = code // 100 + code // 10 % 10 * max(constraints, 1)
    return Header(line, size, edges, lead, 1 + code % 10 * max(edge_weights, 1))


def _neighbors(block: TokenBlock, header: Header) -> tuple[Any, Any]:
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
    return found - 1, degrees


def _vertices(size: int, neighbors: Any, lines: Any, places: Any, degrees: Any) -> Any:
    """The vertex of each line that is not blank.

    A blank line is an isolated vertex, or only spacing. Each edge is listed at both ends, which tells them apart.
    """
    mentions = np.zeros(size, np.int64)
    np.add.at(mentions, neighbors, 1)
    vertices = np.arange(size) if len(lines) == size else places
    for candidate in (vertices, np.flatnonzero(mentions)):
        if len(candidate) == len(lines) and (candidate < size).all() and (mentions[candidate] == degrees).all():
            return candidate
    wrong = int(np.argmax((vertices >= size) | (mentions.take(vertices, mode="clip") != degrees)))
    raise _unmatched(lines[wrong], vertices[wrong])


def _one_sided(rows: Any, neighbors: Any, size: int) -> int:
    """The first vertex that lists a neighbor more often than the neighbor lists it."""
    listed = pattern(rows, neighbors, (size, size)).tocsr()
    return int((listed > listed.T).tocoo().row.min())


def _unmatched(line: int, vertex: int) -> ValueError:
    return ValueError(
        f"line {line}: the edges of vertex {vertex + 1} are not all listed at both ends "
        "(in a METIS graph, a blank line is a vertex)"
    )
