"""A saved result, made whole again."""

import os

from pnd.io.saved_parts import load_parts
from pnd.tree.result import Choices, Ordering


def load_ordering(path: str | os.PathLike[str]) -> Ordering:
    """Raises OSError if the file cannot be read, and a ValueError that names it if its content is bad."""
    parts = load_parts(path)
    counts = parts.pop("choices")
    return Ordering(**parts, choices=counts and Choices(*counts))
