from pnd.graph.containers.types cimport Bytes

cdef extern from *:
    int leading_zeros "__builtin_clzll" (unsigned long long) noexcept nogil

ctypedef unsigned long long Word

cdef enum Form:
    PLAIN
    # Forms that only a value may have: as an index, 1,000 or 100-002 would be a guess.
    LOOSE
    INFINITE
    NOT_A_NUMBER

# A number's decimal mark. It is doubtful in 1,234 and 1.234, where it could be for thousands.
cdef enum Mark:
    NO_MARK
    POINT
    COMMA
    DOUBTFUL_POINT
    DOUBTFUL_COMMA

# The magnitude is `mantissa` * 10**`exponent`, and a little more if it is `inexact`.
# Its text, between the sign and the exponent, is the `length` bytes at `digits`.
cdef struct Decimal:
    Word mantissa
    long long exponent
    bint negative
    bint inexact
    Form form
    Mark mark
    Bytes digits
    long long length

cdef Bytes scan_decimal(Bytes at, bint decimal_comma, Decimal* number) noexcept nogil
cdef bint whole_magnitude(Decimal* number, Word* magnitude) noexcept nogil
cdef double nearest_double(Decimal* number) noexcept nogil
