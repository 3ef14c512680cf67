"""Decimal numbers as C, Fortran and spreadsheets spell them, converted exactly and in any locale.

Rounding follows Clinger (1990) where a double holds both factors, and otherwise multiplies by a truncated power of
ten, after Eisel and Lemire (2021). The few numbers that this leaves in doubt go to the C library.
"""

import cython
from cython.cimports.libc.math import INFINITY, NAN
from cython.cimports.libc.stdio import snprintf
from cython.cimports.libc.stdlib import strtod
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.containers.types import Bytes
from cython.cimports.pnd.io.text.decimals import (
    COMMA,
    DOUBTFUL_COMMA,
    DOUBTFUL_POINT,
    INFINITE,
    LOOSE,
    NO_MARK,
    NOT_A_NUMBER,
    PLAIN,
    POINT,
    Decimal,
    Word,
    leading_zeros,
)

LARGEST_WORD = cython.declare(Word, 0xFFFFFFFFFFFFFFFF)
LOW_HALF = cython.declare(Word, 0xFFFFFFFF)
# Any 19 digits fit in a word, and a double holds the powers of ten up to the 22nd.
WORD_DIGITS = cython.declare(cython.int, 19)
EXACT_POWERS = cython.declare(cython.int, 22)
# No midpoint between two doubles has more significant digits than this.
DECIDING_DIGITS = cython.declare(cython.int, 768)
# Beyond the length of any line, so that a larger exponent gives zero or infinity all the same.
LARGEST_EXPONENT = cython.declare(cython.longlong, 1_000_000_000_000_000)
# Any word times a power of ten in this range is a normal double.
LOWEST_POWER = cython.declare(cython.int, -307)
HIGHEST_POWER = cython.declare(cython.int, 288)

# For each power from the lowest: its leading 64 bits, and the power of two that the last of them stands for.
POWER_BITS = cython.declare(Word[596])
POWER_SCALE = cython.declare(cython.int[596])
EXACT_POWER = cython.declare(cython.double[23])


def _tabulate_powers() -> None:
    """In Python's integers, times 2**1100 so that even the lowest power has 64 bits."""
    numerator, denominator = int("1" + "0" * 1100, 2), int("1" + "0" * -LOWEST_POWER)
    for power in range(LOWEST_POWER, HIGHEST_POWER + 1):
        scaled = numerator // denominator
        numerator *= 10
        POWER_BITS[power - LOWEST_POWER] = scaled >> (scaled.bit_length() - 64)
        POWER_SCALE[power - LOWEST_POWER] = scaled.bit_length() - 64 - 1100
    for power in range(EXACT_POWERS + 1):
        EXACT_POWER[power] = 10 * EXACT_POWER[power - 1] if power else 1


_tabulate_powers()


def scan_decimal(at: Bytes, decimal_comma: cython.bint, number: cython.pointer[Decimal]) -> Bytes:
    """Read the number at `at`, in text that ends in a newline. Return what follows it, or NULL if there is none."""
    number.negative = at[0] == ord("-")
    at += number.negative | (at[0] == ord("+"))
    number.digits, number.inexact, number.form, number.exponent = at, False, PLAIN, 0
    number.mark = NO_MARK
    mantissa: Word = 0
    while _is_digit(at[0]):
        mantissa = 10 * mantissa + at[0] - ord("0")
        at += 1
    count: cython.longlong = at - number.digits
    if at[0] == ord(".") or (at[0] == ord(",") and decimal_comma):
        number.mark = POINT
        if at[0] == ord(","):
            number.form, number.mark = LOOSE, COMMA
        at += 1
        fraction: Bytes = at
        while _is_digit(at[0]):
            mantissa = 10 * mantissa + at[0] - ord("0")
            at += 1
        number.exponent = fraction - at
        if at - fraction == 3 and 0 < count <= 3 and number.digits[0] != ord("0") and at[0] < ord("A"):
            number.mark = DOUBTFUL_POINT if number.mark == POINT else DOUBTFUL_COMMA
        count += at - fraction
    if count == 0:
        return _scan_name(number.digits, number)
    number.mantissa, number.length = mantissa, at - number.digits
    if count > WORD_DIGITS:
        _keep_leading_digits(number)
    return _scan_exponent(at, number)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_digit(byte: cython.uchar) -> cython.bint:
    return ord("0") <= byte <= ord("9")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _keep_leading_digits(number: cython.pointer[Decimal]) -> cython.void:
    """Make the mantissa of as many digits as fit in a word."""
    full: cython.bint = False
    number.mantissa = 0
    for place in range(number.length):
        if _is_digit(number.digits[place]):
            digit: Word = number.digits[place] - ord("0")
            full = full or number.mantissa > (LARGEST_WORD - digit) // 10
            if full:
                number.exponent += 1
                number.inexact |= digit != 0
            else:
                number.mantissa = 10 * number.mantissa + digit


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _scan_exponent(at: Bytes, number: cython.pointer[Decimal]) -> Bytes:
    lettered: cython.bint = at[0] | 32 == ord("e") or at[0] | 32 == ord("d")
    at += lettered
    signed: cython.bint = at[0] == ord("-") or at[0] == ord("+")
    if not lettered and not signed:
        return at
    negative: cython.bint = at[0] == ord("-")
    at += signed
    first: Bytes = at
    power: cython.longlong = 0
    while _is_digit(at[0]):
        power = min(10 * power + at[0] - ord("0"), LARGEST_EXPONENT)
        at += 1
    # Fortran drops the letter before an exponent of three digits.
    if at == first or (not lettered and at - first != 3):
        return cython.NULL
    number.form = PLAIN if lettered else LOOSE
    number.exponent += -power if negative else power
    return at


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _scan_name(at: Bytes, number: cython.pointer[Decimal]) -> Bytes:
    """inf, infinity, nan, or the nan(ind) of some C libraries."""
    if _spells(at, b"inf"):
        number.form = INFINITE
        return at + (8 if _spells(at, b"infinity") else 3)
    if not _spells(at, b"nan"):
        return cython.NULL
    number.form = NOT_A_NUMBER
    if at[3] != ord("("):
        return at + 3
    at += 4
    while _is_digit(at[0]) or ord("a") <= at[0] | 32 <= ord("z"):
        at += 1
    return at + 1 if at[0] == ord(")") else cython.NULL


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _spells(at: Bytes, name: cython.p_const_char) -> cython.bint:
    place: cython.int = 0
    while name[place] and at[place] | 32 == name[place]:
        place += 1
    return name[place] == 0


def whole_magnitude(number: cython.pointer[Decimal], magnitude: cython.pointer[Word]) -> cython.bint:
    """Whether the number is whole and fits in a word. If so, set its magnitude."""
    if number.form == INFINITE or number.form == NOT_A_NUMBER or number.inexact:
        return False
    value: Word = number.mantissa
    exponent: cython.longlong = number.exponent if value else 0
    while exponent < 0:
        if value % 10:
            return False
        value //= 10
        exponent += 1
    while exponent > 0 and value <= LARGEST_WORD // 10:
        value *= 10
        exponent -= 1
    magnitude[0] = value
    return exponent == 0


def nearest_double(number: cython.pointer[Decimal]) -> cython.double:
    """Ties go to the even neighbor."""
    value: cython.double
    if number.form == INFINITE or number.form == NOT_A_NUMBER:
        value = INFINITY if number.form == INFINITE else NAN
    elif number.mantissa == 0:
        value = 0
    elif number.mantissa >> 53 == 0 and -EXACT_POWERS <= number.exponent <= EXACT_POWERS:
        value = cython.cast(cython.longlong, number.mantissa)
        value = value / EXACT_POWER[-number.exponent] if number.exponent < 0 else value * EXACT_POWER[number.exponent]
    elif not _round_product(number, cython.address(value)):
        value = _round_all_digits(number)
    return -value if number.negative else value


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _round_product(number: cython.pointer[Decimal], value: cython.p_double) -> cython.bint:
    """Round the leading word of the mantissa times the power, unless the bits that it lacks could change that."""
    if not LOWEST_POWER <= number.exponent <= HIGHEST_POWER:
        return False
    shift: cython.int = leading_zeros(number.mantissa)
    product: Word = _high_word(number.mantissa << shift, POWER_BITS[number.exponent - LOWEST_POWER])
    # The truncated power and the low word each hide less than 1, and dropped digits less than 2**shift.
    doubt: Word = 2 + (1 << shift if number.inexact else 0)
    spare: cython.int = 10 + cython.cast(cython.int, product >> 63)
    half: Word = 1 << (spare - 1)
    rest: Word = product & (2 * half - 1)
    if half - rest <= doubt:
        return False
    # The leading bit of the 53 adds one to the biased exponent, and so does a carry out of them.
    biased: Word = POWER_SCALE[number.exponent - LOWEST_POWER] + 64 - shift + spare + 1074
    bits: Word = (biased << 52) + (product >> spare) + (rest > half)
    memcpy(value, cython.address(bits), cython.sizeof(Word))
    return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _high_word(left: Word, right: Word) -> Word:
    """The upper half of the 128-bit product."""
    middle: Word = (left >> 32) * (right & LOW_HALF) + ((left & LOW_HALF) * (right & LOW_HALF) >> 32)
    other: Word = (left & LOW_HALF) * (right >> 32) + (middle & LOW_HALF)
    return (left >> 32) * (right >> 32) + (middle >> 32) + (other >> 32)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _round_all_digits(number: cython.pointer[Decimal]) -> cython.double:
    """Spell the number for strtod without a point, which is all that a locale changes."""
    text = cython.declare(cython.char[800])
    length: cython.int = 0
    for place in range(number.length):
        digit = number.digits[place]
        if not _is_digit(digit) or (digit == ord("0") and length == 0):
            continue
        if length < DECIDING_DIGITS:
            text[length] = digit
            length += 1
        elif digit != ord("0"):
            # One more digit stands for all that follow.
            text[DECIDING_DIGITS] = ord("1")
            length = DECIDING_DIGITS + 1
    exponent: cython.longlong = number.exponent - length
    rest: Word = number.mantissa
    while rest:
        rest //= 10
        exponent += 1
    snprintf(cython.address(text[length]), 24, b"e%lld", exponent)
    return strtod(text, cython.NULL)
