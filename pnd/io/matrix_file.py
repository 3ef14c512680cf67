"""What a reader returns."""

from dataclasses import dataclass

from pnd.io.stored import StoredMatrix


@dataclass(frozen=True, eq=False)
class MatrixFile(StoredMatrix):
    """A stored matrix, with `notes` for the user and the `base` from which Scotch would number its vertices."""

    notes: tuple[str, ...] = ()
    base: int = 1
