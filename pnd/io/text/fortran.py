"""Runs of numbers in Fortran's fixed-width fields, which may touch each other."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pnd.io.text.lines import FORTRAN_SPELLING, shown, text_blocks
from pnd.io.text.tokens import scan


@dataclass(frozen=True)
class FortranFormat:
    """A format such as (1X,1P3D24.15): after a `margin` of 1 come 3 `fields` of `width` 24, with 15 `decimals`.

    Its `scale` is 1. The width includes the columns that are skipped with each field, as in (8(1X,I9)).
    """

    scale: int
    fields: int
    width: int
    decimals: int
    margin: int


SKIPS = rb"(?:\d{0,2}X,?)*"
FORMAT = (
    rb"\((?P<margin>SKIPS)(?:(?P<scale>-?\d\d?)P,?)?(?P<indent>SKIPS)(?P<fields>\d{0,4})"
    rb"(?P<group>\((?P<before>SKIPS))?(?:(?P<inner_scale>\d)P,?)?"
    rb"(?:E[SN]|[IEDFG])(?P<width>\d\d?)(?:\.(?P<decimals>\d\d?)(?:E\d)?)?"
    rb"(?(group),?(?P<after>SKIPS)\)),?SKIPS\)"
).replace(b"SKIPS", SKIPS)


def layout_of(text: bytes, line: int) -> FortranFormat:
    parts = re.fullmatch(FORMAT, b"".join(text.upper().split()))
    if parts is None or int(parts["width"]) == 0 or int(parts["fields"] or 1) == 0:
        raise ValueError(f"line {line}: cannot read the Fortran format {shown(text)}")
    return FortranFormat(
        scale=int(parts["scale"] or parts["inner_scale"] or 0),
        fields=int(parts["fields"] or 1),
        width=int(parts["width"]) + _skipped(parts["before"]) + _skipped(parts["after"]),
        decimals=0 if b"I" in parts[0] else int(parts["decimals"] or 0),
        margin=_skipped(parts["margin"]) + _skipped(parts["indent"]),
    )


def _skipped(skips: bytes | None) -> int:
    return sum(int(count or 1) for count in re.findall(rb"(\d*)X", skips or b""))


class Cards:
    """The lines of a stream, from the one numbered `line`. Each run of numbers starts on a new one."""

    def __init__(self, stream: io.BufferedReader, line: int) -> None:
        self._blocks = text_blocks(stream)
        self._waiting: list[bytes] = []
        self._line = line

    def read(self, count: int, layout: FortranFormat, what: str, bounds: tuple[int, int] | None = None) -> Any:
        """`count` whole numbers within `bounds`, or real numbers if there are no bounds."""
        numbers: Any = np.empty(count, np.float64 if bounds is None else np.int32 if bounds[1] < 2**31 else np.int64)
        done = 0
        for run in self.runs(count, layout, what, bounds):
            numbers[done : done + len(run)] = run
            done += len(run)
        return numbers

    def runs(
        self, count: int, layout: FortranFormat, what: str, bounds: tuple[int, int] | None = None
    ) -> Iterator[Any]:
        """The same numbers, a run of lines at a time."""
        done = 0
        while done < count:
            first = self._line
            lines = self._take(-((done - count) // layout.fields))
            if not lines:
                raise ValueError(f"truncated file: it ends at line {first - 1}, with {done:,} of its {count:,} {what}")
            try:
                found = _numbers(lines, count - done, layout, bounds)
            except ValueError:
                found = _line_by_line(lines, first, count - done, layout, what, bounds)
            yield found
            done += len(found)

    def _take(self, most: int) -> list[bytes]:
        waiting = self._waiting or next(self._blocks, b"").split(b"\n")[:-1]
        lines, self._waiting = waiting[:most], waiting[most:]
        self._line += len(lines)
        return lines


def _line_by_line(
    lines: list[bytes], first: int, wanted: int, layout: FortranFormat, what: str, bounds: tuple[int, int] | None
) -> Any:
    """The slow way, which finds the line at fault."""
    pieces = []
    for number, line in enumerate(lines, first):
        try:
            pieces.append(_numbers([line], wanted, layout, bounds))
        except ValueError:
            expected = f"{min(wanted, layout.fields)} {what}" + (f" from {bounds[0]} to {bounds[1]}" if bounds else "")
            raise ValueError(f"line {number}: expected {expected}, in fields of width {layout.width}") from None
        wanted -= len(pieces[-1])
    return np.concatenate(pieces)


def _numbers(lines: list[bytes], wanted: int, layout: FortranFormat, bounds: tuple[int, int] | None) -> Any:
    """Many writers stray from their declared widths, so spaces decide wherever they give the right count."""
    lines = list(filter(None, map(bytes.rstrip, lines)))
    count = min(wanted, len(lines) * layout.fields)
    text = b" ".join(lines) + b"\n"
    if count == 0:
        return np.empty(0, np.int64)
    if b"\0" in text or len(text) < count:
        raise ValueError("damaged lines")
    if bounds is None:
        words = text.translate(FORTRAN_SPELLING).split()
        if len(words) != count:
            words = _separated(lines, count, layout).translate(FORTRAN_SPELLING).split()
        if len(words) != count:
            raise ValueError("blank fields")
        return _reals(words, layout, aligned=(len(lines[0]) - layout.margin) % layout.width == 0)
    numbers, _ = scan(text)
    if len(numbers) != count:
        numbers, _ = scan(_separated(lines, count, layout))
    if len(numbers) != count or numbers.min() < bounds[0] or numbers.max() > bounds[1]:
        raise ValueError("bad fields")
    return numbers


def _separated(lines: list[bytes], count: int, layout: FortranFormat) -> bytes:
    """The first `count` fields, a line each. Fortran ignores the spaces within a field."""
    lines = [line[layout.margin :] for line in lines] if layout.margin else lines
    fields = np.array(lines, f"S{layout.fields * layout.width}").view(np.uint8).reshape(-1, layout.width)[:count]
    ended = np.pad(fields, ((0, 0), (0, 1)), constant_values=ord("\n"))
    return ended.tobytes().translate(None, b" \0")


def _reals(words: list[bytes], layout: FortranFormat, aligned: bool) -> Any:
    text = b" ".join(words).lower()
    if b"_" in text:
        raise ValueError("Python's digit separator")
    try:
        values = np.array(words, np.float64)
    except ValueError:
        # Fortran drops the letter before an exponent of three digits.
        text = re.sub(rb"(?<=[\d.])(?=[-+])", b"e", text)
        values = np.array(text.split(), np.float64)
    # In a field without a point the format places it, and in one without an exponent the scale applies.
    for mark, digits in ((b".", layout.decimals), (b"e", layout.scale)):
        if aligned and digits and text.count(mark) < len(words):
            values[[mark not in word for word in text.split()]] /= 10.0**digits
    return values
