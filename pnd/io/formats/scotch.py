"""Scotch source graphs: `0 vertices arcs base flags`, then `[label] [weight] degree ([weight] neighbor)...` each."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pnd.io.limits import check_header
from pnd.io.pieces import WEIGHTS_NOTE, Entries, Facts, Reading
from pnd.io.text.lines import TokenBlock, text_blocks, token_blocks
from pnd.io.text.tokens import record_starts

NAME = "Scotch"
COMMENTS = b"%#"
HEADER_TOKENS = 5


@dataclass(frozen=True)
class ScotchHeader:
    """A vertex's record has `lead` numbers, which end with its degree, and then `stride` for each neighbor."""

    size: int
    arcs: int
    base: int
    labelled: bool
    lead: int
    stride: int


class _Tokens:
    """The `numbers` that are read and not yet used. Line breaks mean nothing, and are kept only for messages."""

    def __init__(self, blocks: Iterator[TokenBlock]) -> None:
        self._blocks = blocks
        self.used = 0
        # Line `_lines[k]` ends before number `_ends[k]`.
        self.numbers = self._lines = self._ends = np.empty(0, np.int64)

    def read_more(self) -> bool:
        if (block := next(self._blocks, None)) is None:
            return False
        block.require(block.tokens >= 0, "a whole number")
        filled = np.flatnonzero(block.counts > 0)
        self._lines = np.append(self._lines, block.line + filled)
        self._ends = np.append(self._ends, len(self.numbers) + np.cumsum(block.counts[filled]))
        self.numbers = np.append(self.numbers, block.tokens) if len(self.numbers) else block.tokens
        return True

    def use(self, count: int) -> None:
        done = np.searchsorted(self._ends, count, side="right")
        self.numbers, self._lines, self._ends = self.numbers[count:], self._lines[done:], self._ends[done:] - count
        self.used += count

    def line_of(self, places: Any) -> Any:
        return self._lines.take(np.searchsorted(self._ends, places, side="right"), mode="clip")

    def error(self, place: Any, cause: str) -> ValueError:
        return ValueError(f"line {self.line_of(place)}: {cause}")

    def truncated(self) -> ValueError:
        return ValueError(
            f"truncated file: the Scotch graph ends early, after {self.used + len(self.numbers):,} numbers"
        )


def recognises(head: bytes) -> bool:
    return re.match(rb"\s*+(?:[%#].*\n\s*+)*+0(?:[ \t\r]*\n|(?:\s+\d+){4}\s)", head) is not None


def read(stream: io.BufferedReader, with_values: bool) -> Reading:
    tokens = _Tokens(token_blocks(text_blocks(stream), 1, COMMENTS))
    header, facts = _read_header(tokens)
    yield facts
    labels, lines, done = [], [], 0
    for starts in _records(tokens, header):
        if header.labelled:
            labels.append(tokens.numbers[starts[:-1]])
            lines.append(tokens.line_of(starts[:-1]))
        degrees = tokens.numbers[starts[:-1] + header.lead - 1]
        rows = np.repeat(np.arange(done, done + len(degrees), dtype=np.int32), degrees)
        yield Entries(rows, _neighbors(tokens, starts, header))
        done += len(degrees)
    if labels:
        yield _with_labels(facts, np.concatenate(labels), np.concatenate(lines))


def _read_header(tokens: _Tokens) -> tuple[ScotchHeader, Facts]:
    while len(tokens.numbers) < HEADER_TOKENS:
        if not tokens.read_more():
            raise tokens.truncated()
    _, size, arcs, base, flags = tokens.numbers[:HEADER_TOKENS].tolist()
    if flags not in (0, 1, 10, 11, 100, 101, 110, 111):
        raise tokens.error(HEADER_TOKENS - 1, f"a Scotch graph's flags are three digits, each 0 or 1, not {flags}")
    header = ScotchHeader(size, arcs, base, flags >= 100, 1 + flags // 100 + flags % 10, 1 + flags // 10 % 10)
    line = int(tokens.line_of(1))
    check_header(line, size, size, 0)
    tokens.use(HEADER_TOKENS)
    notes = (WEIGHTS_NOTE,) if header.stride > 1 or header.lead > 1 + header.labelled else ()
    return header, Facts((size, size), arcs, notes=notes, sizes_line=line, base=base, is_placed=not header.labelled)


def _records(tokens: _Tokens, header: ScotchHeader) -> Iterator[Any]:
    """For each run of whole records, where they start among the tokens and where the last ends."""
    vertices, arcs = header.size, header.arcs
    while True:
        left = vertices * header.lead + arcs * header.stride
        starts = record_starts(tokens.numbers, min(vertices, len(tokens.numbers)), header.lead, header.stride)
        found, end = len(starts) - 1, int(starts[-1])
        if len(tokens.numbers) > left:
            raise tokens.error(left, "more numbers than the header calls for")
        vertices, arcs = vertices - found, arcs - (end - found * header.lead) // header.stride
        if arcs < 0 or (arcs and not vertices) or (vertices and len(tokens.numbers) == left):
            raise tokens.error(end, f"the degrees do not add up to the header's {header.arcs:,} arcs")
        if found:
            yield starts
        tokens.use(end)
        if not tokens.read_more():
            break
    if vertices:
        raise tokens.truncated()


def _neighbors(tokens: _Tokens, starts: Any, header: ScotchHeader) -> Any:
    """From 0, or by their labels."""
    is_arc = np.ones(starts[-1], bool)
    for offset in range(header.lead):
        is_arc[starts[:-1] + offset] = False
    ends = slice(header.stride - 1, None, header.stride)
    names = tokens.numbers[: starts[-1]][is_arc][ends]
    if header.labelled:
        return names
    if len(names) and not header.base <= names.min() <= names.max() < header.base + header.size:
        place = np.flatnonzero(is_arc)[ends][np.argmax((names < header.base) | (names >= header.base + header.size))]
        known = f"from {header.base} to {header.base + header.size - 1}"
        raise tokens.error(place, f"the neighbor {tokens.numbers[place]} is not a vertex's number, {known}")
    return np.subtract(names, header.base, out=np.empty(len(names), np.int32), casting="unsafe")


def _with_labels(facts: Facts, labels: Any, lines: Any) -> Facts:
    order = np.argsort(labels, kind="stable").astype(np.int32)
    ascending = labels[order]
    if len(repeated := order[1:][ascending[1:] == ascending[:-1]]):
        raise ValueError(f"line {lines[repeated[0]]}: the label {labels[repeated[0]]} is used twice")
    return replace(facts, labels=labels, by_label=order)
