"""The strict parser of text with an entry on each line: two indices, and then values."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.types import Bytes, Ints
from cython.cimports.pnd.graph.view import byte_data, int_data
from cython.cimports.pnd.io.text.decimals import PLAIN, Decimal, Word, nearest_double, scan_decimal, whole_magnitude

# What a byte is to the scanner. A newline and the start of a comment both end a line's fields.
TEXT = cython.declare(cython.uchar, 0)
BLANK = cython.declare(cython.uchar, 1)
END = cython.declare(cython.uchar, 2)

# What is wrong with a line, as places in FAULTS.
FAULTS = (None, "row", "column", "invalid", "fraction", "surplus")
BAD_ROW = cython.declare(cython.int, 1)
INVALID = cython.declare(cython.int, 3)
FRACTION = cython.declare(cython.int, 4)
SURPLUS = cython.declare(cython.int, 5)

# A run of this many bytes is counted with vector instructions.
RUN = cython.declare(cython.int, 64)


@cython.final
@cython.cclass
class _Scanner:
    """`at` moves through the text. No step passes a newline but `next_line`, so the last one bounds them all."""

    at: Bytes
    roles: cython.uchar[256]
    lead: cython.int
    indices: cython.int
    values: cython.int
    open_ended: cython.bint
    integers: cython.bint
    signed: cython.bint
    decimal_comma: cython.bint
    base: Word
    sizes: Word[2]
    # The entry that was read last. A value is the bits of a double or of an integer.
    place: cython.int[2]
    value: Word[2]

    def __init__(self, syntax: Any) -> None:
        for byte in range(256):
            self.roles[byte] = TEXT
        for byte in b" \t\r\v\f\x1a" + syntax.separators:
            self.roles[byte] = BLANK
        for byte in b"\n" + syntax.comments:
            self.roles[byte] = END
        self.lead, self.open_ended, self.base = syntax.lead, syntax.open_ended, syntax.base
        self.indices, self.values = 2 * syntax.indexed, min(syntax.values, 2)
        self.integers, self.signed = syntax.dtype.kind in "iu", syntax.dtype.kind == "i"
        self.decimal_comma = b"," not in syntax.separators
        self.sizes[0], self.sizes[1] = syntax.shape

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def ends_field(self, at: Bytes) -> cython.bint:
        """Text copied from a web page has no-break spaces."""
        return self.roles[at[0]] != TEXT or (at[0] == 0xC2 and at[1] == 0xA0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def next_field(self) -> cython.bint:
        """Move past blanks, and return whether the line has another field."""
        at: Bytes = self.at
        while True:
            while self.roles[at[0]] == BLANK:
                at += 1
            if at[0] != 0xC2 or at[1] != 0xA0:
                self.at = at
                return self.roles[at[0]] == TEXT
            at += 2

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def next_line(self) -> cython.void:
        at: Bytes = self.at
        while at[0] != ord("\n"):
            at += 1
        self.at = at + 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def read_number(self, number: cython.pointer[Decimal]) -> cython.bint:
        end: Bytes = scan_decimal(self.at, self.decimal_comma, number)
        if end == cython.NULL or not self.ends_field(end):
            return False
        self.at = end
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def read_index(self, axis: cython.int) -> cython.int:
        at: Bytes = self.at
        index: Word = 0
        number = cython.declare(Decimal)
        while ord("0") <= at[0] <= ord("9"):
            index = 10 * index + at[0] - ord("0")
            at += 1
        if self.roles[at[0]] != TEXT and 0 < at - self.at < 19:
            self.at = at
        elif not self.read_number(cython.address(number)) or number.form != PLAIN:
            return INVALID
        elif not whole_magnitude(cython.address(number), cython.address(index)):
            return INVALID
        elif number.negative and index:
            return BAD_ROW + axis
        # An index below the base wraps round to a large one.
        if index - self.base >= self.sizes[axis]:
            return BAD_ROW + axis
        self.place[axis] = cython.cast(cython.int, index - self.base)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def read_value(self, part: cython.int, kept: cython.bint) -> cython.int:
        number = cython.declare(Decimal)
        magnitude: Word = 0
        if not self.read_number(cython.address(number)):
            return INVALID
        if self.integers:
            if not whole_magnitude(cython.address(number), cython.address(magnitude)):
                return FRACTION
            negative: cython.bint = number.negative and magnitude != 0
            if (magnitude - negative) >> 63 != 0 if self.signed else negative:
                return FRACTION
            self.value[part] = 0 - magnitude if negative else magnitude
        elif kept:
            real: cython.double = nearest_double(cython.address(number))
            memcpy(cython.address(self.value[part]), cython.address(real), cython.sizeof(Word))
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def read_entry(self, kept: cython.bint) -> cython.int:
        """Read the fields of a line that has some, and return its fault or 0."""
        fault: cython.int
        for _ in range(self.lead):
            while not self.ends_field(self.at):
                self.at += 1
            self.next_field()
        for axis in range(self.indices):
            fault = self.read_index(axis)
            if fault:
                return fault
            self.next_field()
        for part in range(self.values):
            fault = self.read_value(part, kept)
            if fault:
                return fault
            self.next_field()
        return 0 if self.open_ended or self.roles[self.at[0]] == END else INVALID


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _count_lines(text: Bytes, size: cython.longlong) -> cython.longlong:
    lines: cython.longlong = 0
    for run in range(size // RUN):
        found: cython.uchar = 0
        for place in range(64):
            found += text[run * RUN + place] == ord("\n")
        lines += found
    for rest in range(size - size % RUN, size):
        lines += text[rest] == ord("\n")
    return lines


def scan_entries(text: bytes, syntax: Any, kept: cython.bint, most: cython.longlong) -> tuple[Any, ...]:
    """Parse whole lines of an `entries.Syntax`, up to the first that is bad or has an entry beyond the `most`.

    Return the rows and columns from 0, the bytes of the values if they are `kept`, the counts of entries and lines
    before the fault, its name or None, and the offset of its line.
    """
    if text and not text.endswith(b"\n"):
        raise ValueError("the text must end in a newline")
    scanner: _Scanner = _Scanner(syntax)
    start: Bytes = text
    size: cython.longlong = len(text)
    with cython.nogil:
        room: cython.longlong = _count_lines(start, size)
    width: cython.longlong = 8 * scanner.values * kept
    row_array, column_array = np.empty(room * syntax.indexed, np.int32), np.empty(room * syntax.indexed, np.int32)
    value_array = np.empty(room * width, np.uint8)
    rows: Ints = int_data(row_array)
    columns: Ints = int_data(column_array)
    values: Bytes = byte_data(value_array)
    count: cython.longlong = 0
    lines: cython.longlong = 0
    fault: cython.int = 0
    line: Bytes = start
    with cython.nogil:
        scanner.at = start
        while lines < room:
            if scanner.next_field():
                fault = scanner.read_entry(kept)
                if fault or count == most:
                    fault = fault or SURPLUS
                    break
                if scanner.indices:
                    rows[count], columns[count] = scanner.place[0], scanner.place[1]
                for part in range(width // 8):
                    memcpy(values + count * width + 8 * part, cython.address(scanner.value[part]), 8)
                count += 1
            scanner.next_line()
            line = scanner.at
            lines += 1
    arrays = row_array[:count], column_array[:count], value_array[: count * width]
    return *arrays, count, lines, FAULTS[fault], line - start
