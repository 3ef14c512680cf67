"""The sizes that a file may claim."""

from pnd.scheduler.resources import total_memory

LARGEST_DIMENSION = 2**31 - 1


class TooLarge(ValueError, MemoryError):
    """A file that may be good, but does not fit. `read` has always raised a ValueError for it."""


def check_shape(rows: int, columns: int) -> None:
    if max(rows, columns) > LARGEST_DIMENSION:
        raise ValueError(f"the matrix is {rows:,} x {columns:,}, and the limit is {LARGEST_DIMENSION:,}")


def check_claim(rows: int, columns: int, entries: int) -> None:
    """Refuse a header whose sizes cannot be held, before anything is allocated for them."""
    check_shape(rows, columns)
    # Two indices and a value for each entry; an offset, a weight and a position for each row.
    needed = 16 * (entries + rows)
    memory = total_memory()
    if needed > memory:
        raise ValueError(
            f"the header claims {rows:,} rows and {entries:,} entries, which need at least {needed / 1e9:,.1f} GB; "
            f"this machine has {memory / 1e9:,.1f} GB"
        )


def check_header(line: int | None, rows: int, columns: int, entries: int) -> None:
    """Refuse the sizes on this line if they cannot be held."""
    try:
        check_claim(rows, columns, entries)
    except ValueError as error:
        raise ValueError(f"line {line}: {error}" if line else str(error)) from None
