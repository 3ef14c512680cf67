"""Scotch source graphs: `0 vertices arcs base flags`, then `[label] [weight] degree ([weight] neighbor)...` each."""

import io
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from pnd.io.matrix_file import WEIGHTS_NOTE, MatrixFile, check_header, pattern
from pnd.io.text.lines import text_blocks, token_blocks
from pnd.io.text.tokens import record_starts

NAME = "Scotch"
COMMENTS = b"%#"
HEADER_TOKENS = 5


@dataclass(frozen=True)
class Header:
    """A vertex's record has `lead` numbers, which end with its degree, and then `stride` for each neighbor."""

    size: int
    arcs: int
    base: int
    labelled: bool
    lead: int
    stride: int

    @property
    def tokens(self) -> int:
        return self.size * self.lead + self.arcs * self.stride


@dataclass(frozen=True)
class Body:
    """The `tokens` after the header. Line `lines[k]` ends before token `ends[k]`."""

    tokens: Any
    lines: Any
    ends: Any

    def error(self, token: int, cause: str) -> ValueError:
        index = np.searchsorted(self.ends, token, side="right")
        return ValueError(f"line {self.lines.take(index, mode='clip')}: {cause}")


def recognises(head: bytes) -> bool:
    return re.match(rb"\s*+(?:[%#].*\n\s*+)*+0(?:[ \t\r]*\n|(?:\s+\d+){4}\s)", head) is not None


def read(stream: io.BufferedReader) -> MatrixFile:
    header, body = _read_tokens(stream)
    starts = record_starts(body.tokens, header.size, header.lead, header.stride)
    if len(starts) <= header.size or starts[-1] != header.tokens:
        raise body.error(starts[-1], f"the degrees do not add up to the header's {header.arcs:,} arcs")
    starts = starts[:-1]
    degrees = body.tokens[starts + header.lead - 1]
    is_arc = np.ones(header.tokens, bool)
    for offset in range(header.lead):
        is_arc[starts + offset] = False
    ends = slice(header.stride - 1, None, header.stride)
    labels = body.tokens[starts] if header.labelled else None
    names = body.tokens[is_arc][ends]
    neighbors = names - header.base if labels is None else _positions(names, labels, body, starts)
    if (unknown := (neighbors < 0) | (neighbors >= header.size)).any():
        token = np.flatnonzero(is_arc)[ends][np.argmax(unknown)]
        known = "label" if header.labelled else f"number, from {header.base} to {header.base + header.size - 1}"
        raise body.error(token, f"the neighbor {body.tokens[token]} is not a vertex's {known}")
    rows = np.repeat(np.arange(header.size, dtype=np.int32), degrees)
    notes = (WEIGHTS_NOTE,) if header.stride > 1 or header.lead > 1 + header.labelled else ()
    entries = pattern(rows, neighbors.astype(np.int32), (header.size, header.size))
    return MatrixFile(entries, notes=notes, base=header.base, labels=labels)


def _read_tokens(stream: io.BufferedReader) -> tuple[Header, Body]:
    """Line breaks mean nothing in this format, so they are kept only for messages."""
    header = None
    pieces, lines, ends = [], [], []
    count = 0
    for block in token_blocks(text_blocks(stream), 1, COMMENTS):
        block.require(block.tokens >= 0, "a whole number")
        filled = np.flatnonzero(block.counts > 0)
        if len(filled) == 0:
            continue
        pieces.append(block.tokens.astype(np.int32 if block.tokens.max() < 2**31 else np.int64))
        lines.append(block.line + filled)
        ends.append(count - HEADER_TOKENS + np.cumsum(block.counts[filled]))
        count += len(block.tokens)
        if header is None and count >= HEADER_TOKENS:
            header = _header(Body(np.concatenate(pieces), np.concatenate(lines), np.concatenate(ends)))
        if header is not None and count > HEADER_TOKENS + header.tokens:
            raise Body(None, lines[-1], ends[-1]).error(header.tokens, "more numbers than the header calls for")
    if header is None or count < HEADER_TOKENS + header.tokens:
        raise ValueError(f"truncated file: the Scotch graph ends early, after {count:,} numbers")
    return header, Body(np.concatenate(pieces, dtype=np.int64)[HEADER_TOKENS:], *map(np.concatenate, (lines, ends)))


def _header(start: Body) -> Header:
    _, size, arcs, base, flags = start.tokens[:HEADER_TOKENS].tolist()
    if flags not in (0, 1, 10, 11, 100, 101, 110, 111):
        raise start.error(-1, f"a Scotch graph's flags are three digits, each 0 or 1, not {flags}")
    header = Header(size, arcs, base, flags >= 100, 1 + flags // 100 + flags % 10, 1 + flags // 10 % 10)
    check_header(start.lines[np.searchsorted(start.ends, 1 - HEADER_TOKENS, side="right")], size, size, header.tokens)
    return header


def _positions(names: Any, labels: Any, body: Body, starts: Any) -> Any:
    """The vertex that has each name as its label, or -1."""
    order = np.argsort(labels, kind="stable")
    ascending = labels[order]
    if len(repeated := order[1:][ascending[1:] == ascending[:-1]]):
        raise body.error(starts[repeated[0]], f"the label {labels[repeated[0]]} is used twice")
    vertices = order.take(np.searchsorted(ascending, names), mode="clip")
    return np.where(labels[vertices] == names, vertices, -1)
