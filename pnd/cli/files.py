"""The files that a command names beside its matrix: default outputs, clashes, and the lists of the constraints."""

import os
import re
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pnd.io.permutations import COMPRESSED
from pnd.io.streams import STANDARD_INPUT, as_text, display_name, open_decompressed

CONSTRAINTS = ("last", "stages", "blocks", "weights")


def default_output(source: str, extension: str) -> Path:
    """In the current folder, with the input's name less its extension and that of its compression."""
    path = Path("stdin" if source == STANDARD_INPUT else source)
    return Path(Path(path.stem if path.suffix.lower() in COMPRESSED else path.name).stem + extension)


def check_inputs_survive(arguments: Namespace, outputs: Iterable[Path]) -> None:
    """Raise OSError if an input is missing, and ValueError if an output would replace one."""
    named = [getattr(arguments, name, None) for name in ("file", "permutation", *CONSTRAINTS)]
    sources = [source for source in named if isinstance(source, str)]
    if sources.count(STANDARD_INPUT) > 1:
        raise ValueError("only one file can be read from standard input")
    inputs = [os.fstat(0) if source == STANDARD_INPUT else os.stat(source) for source in sources]
    for output in outputs:
        if output.exists() and any(os.path.samestat(output.stat(), status) for status in inputs):
            raise ValueError(f"{output}: this is the input file; name another output")


def read_constraints(arguments: Namespace) -> dict[str, Any]:
    """The values of the constraints' flags, with each file's name replaced by its integers. Rows are from 0."""
    given = {name: getattr(arguments, name, None) for name in CONSTRAINTS}
    lists = {name: _read_integers(value) if isinstance(value, str) else value for name, value in given.items()}
    if lists["last"] is not None:
        lists["last"] = lists["last"] - _base_of_last(lists["last"], arguments)
    return lists


def _base_of_last(rows: NDArray[np.int64], arguments: Namespace) -> int:
    """--one-based is for the outputs, but who asks for it may well have numbered the list from 1 too."""
    name, base = display_name(arguments.last), arguments.last_base
    if base == 1 and (rows < 1).any():
        raise ValueError(f"{name}: it lists row {rows.min()}, but --last-base 1 numbers the rows from 1")
    if base is None and getattr(arguments, "one_based", False) and len(rows) and rows.min() > 0:
        raise ValueError(
            f"{name}: the list does not show whether its rows are numbered from 0 or from 1, and --one-based is for "
            "the outputs alone: pass --last-base 0 or --last-base 1"
        )
    return base or 0


def _read_integers(path: str) -> NDArray[np.int64]:
    try:
        with open_decompressed(path) as stream:
            text = re.sub(rb"#.*", b"", as_text(stream).read())
        try:
            return np.array(text.split(), np.int64)
        except (ValueError, OverflowError):
            lines, has_plain = enumerate(text.splitlines(), 1), any(map(bytes.isdigit, text.split()))
            return np.array(
                [_whole(word, number, has_plain) for number, line in lines for word in line.split()], np.int64
            )
    except ValueError as error:
        raise ValueError(f"{display_name(path)}: {error}") from error


def _whole(word: bytes, line: int, has_plain: bool) -> int:
    """numpy.savetxt writes integers as floats by default. In a list that `has_plain` ones, 1.000 may be a thousand."""
    if has_plain and re.fullmatch(rb"[1-9]\d?\d?\.000", word):
        raise ValueError(
            f"line {line}: {word.decode()!a} may have a thousands separator: save the numbers without them"
        )
    try:
        value = float(word)
    except ValueError:
        value = np.nan
    if not (value.is_integer() and abs(value) < 2**53):
        raise ValueError(f"line {line}: {word[:20].decode(errors='replace')!a} is not a whole number below 2**53")
    return int(value)
