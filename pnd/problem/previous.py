"""The last ordering of a pattern that changes, and where its rows have gone."""

from typing import Any, NamedTuple

import numpy as np

from pnd.graph.containers.passes import taken
from pnd.problem.constraints import integers
from pnd.spread.routes import Indices
from pnd.tree.choices import Choices
from pnd.tree.columns import EliminationTree
from pnd.tree.cost import Cost
from pnd.tree.lineage import Lineage
from pnd.tree.separators import SeparatorTree


class Previous(NamedTuple):
    places: Indices  # each row's position in that ordering, or -1
    tree: SeparatorTree
    columns: EliminationTree
    cost: Cost
    choices: Choices
    lineage: Lineage


def previous_for(ordering: Any, origin: Any, size: int) -> Previous | None:
    """For a matrix of `size` rows. None if the ordering does not tell what it was made for."""
    origin = _checked_origin(origin, size, len(ordering.perm))
    if ordering.lineage is None or not size or not len(ordering.perm):
        return None
    parts = ordering.tree, ordering.elimination_tree, ordering.cost, ordering.choices or Choices(), ordering.lineage
    return Previous(taken(ordering.iperm, origin), *parts)


def _checked_origin(origin: Any, size: int, old_size: int) -> Indices:
    if origin is None:
        numbers = np.arange(size, dtype=np.int32)
        return np.where(numbers < old_size, numbers, np.int32(-1))
    rows = integers("origin", origin)
    if np.asarray(origin).dtype == bool:
        raise TypeError("origin must give each row's previous number, not be a mask")
    if len(rows) != size:
        raise ValueError(f"origin has {len(rows)} entries, but the matrix has {size} rows")
    if (outside := (rows < -1) | (rows >= old_size)).any():
        raise ValueError(
            f"origin[{outside.argmax()}] is {rows[outside.argmax()]}, but the previous ordering has {old_size} rows, "
            "numbered from 0, and a new row has -1"
        )
    rows = rows.astype(np.int32)
    if (repeats := np.bincount(rows + 1)[1:] > 1).any():
        one, other = np.flatnonzero(rows == repeats.argmax())[:2]
        raise ValueError(
            f"origin says that rows {one} and {other} were both row {repeats.argmax()}; give -1 for all but one"
        )
    return rows
