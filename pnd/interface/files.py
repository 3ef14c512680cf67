"""The public functions that read files."""

import os
import warnings
from typing import Any

from pnd.io.names import FormatName
from pnd.result.ordering import Ordering
from pnd.tree.choices import Choices


def read(path: str | os.PathLike[str], format: FormatName | None = None, *, variable: str | None = None) -> Any:
    """Read a matrix or a graph as a SciPy CSR array with both triangles.

    The content decides the format, unless `format` names one. `variable` names the matrix in a MATLAB file.
    "-" is standard input. What is read past, such as a graph's weights, gets a warning.
    Raises OSError if the file cannot be read, and a ValueError that names it and the cause if its content is bad.
    """
    from pnd.io.reading import read_stored
    from pnd.io.streams import display_name

    stored = read_stored(path, format, variable)
    for note in stored.notes:
        warnings.warn(f"{display_name(path)}: {note}", stacklevel=2)
    return stored.whole()


def load(path: str | os.PathLike[str]) -> Ordering:
    """Read back a result that was saved as .npz.

    Raises OSError if the file cannot be read, and a ValueError that names it and the cause if its content is bad.
    """
    from pnd.io.saved_parts import load_parts

    parts = load_parts(path)
    counts = parts.pop("choices")
    return Ordering(**parts, choices=counts and Choices(*counts))
