"""The pieces of a file, collected into one matrix."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pnd.io.limits import check_header
from pnd.io.pieces import Entries, Facts, Reading, held
from pnd.io.stored import StoredMatrix, coordinates_of
from pnd.io.triangles import each_pair_once


@dataclass(frozen=True, eq=False)
class MatrixFile(StoredMatrix):
    """A stored matrix, with `notes` for the user and the `base` from which Scotch would number its vertices.

    A Scotch graph may name its vertices instead: `labels` then has the name of each row.
    """

    notes: tuple[str, ...] = ()
    base: int = 1
    labels: Any = None


def collected(facts: Facts, reading: Reading) -> MatrixFile:
    """The matrix of a reading that has given its first facts."""
    _check_claim(facts, facts.entries or 0)
    facts, (rows, columns, values) = _joined(facts, reading) if facts.entries is None else _filled(facts, reading)
    _check_claim(facts, len(rows))
    assert facts.shape is not None
    stored = StoredMatrix(coordinates_of(rows, columns, values, facts.shape), facts.symmetry)
    if facts.is_simple:
        summed = stored.entries.tocsr().tocoo()
        stored = StoredMatrix(coordinates_of(summed.row, summed.col, None, facts.shape), facts.symmetry)
    stored, notes = each_pair_once(stored, has_values=values is not None)
    return MatrixFile(stored.coordinates, stored.symmetry, facts.notes + notes, facts.base, facts.labels)


def _check_claim(facts: Facts, entries: int) -> None:
    if facts.shape is not None:
        check_header(facts.sizes_line, *facts.shape, entries)


def _filled(facts: Facts, reading: Iterator[Facts | Entries]) -> tuple[Facts, Entries]:
    """Where a header counts the entries, no piece outlives its copy."""
    total, done = facts.entries or 0, 0
    whole = Entries(np.empty(total, np.int32), np.empty(total, np.int32))
    for item in reading:
        if isinstance(item, Facts):
            facts = item
        elif item.size == total and not done:
            whole, done = item, total
        elif item.size:
            whole = Entries(*(_with_type_for(array, part, total) for array, part in zip(whole, item, strict=True)))
            for array, part in zip(whole, item, strict=True):
                if part is not None:
                    array[done : done + item.size] = part
            done += item.size
    return facts, facts.placed(whole)


def _with_type_for(array: Any, part: Any, total: int) -> Any:
    """Integers may turn into reals far into a file, and labels may need 64 bits."""
    if part is None:
        return None
    return np.empty(total, part.dtype) if array is None else array.astype(np.result_type(array, part), copy=False)


def _joined(facts: Facts, reading: Iterator[Facts | Entries]) -> tuple[Facts, Entries]:
    pieces = []
    for item in held(reading):
        if isinstance(item, Facts):
            facts = item
        else:
            pieces.append(item)
    for place, piece in enumerate(pieces):
        pieces[place] = facts.placed(piece)
    sides = zip(*pieces or [Entries(np.empty(0, np.int32), np.empty(0, np.int32))], strict=True)
    return facts, Entries(*(None if side[0] is None else np.concatenate(side) for side in sides))
