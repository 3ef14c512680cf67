"""Constraints on an order, checked. Each member of a team has those of its own rows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pnd.scheduler.team import MASTER, Team
from pnd.simplify.compression import leaders_of
from pnd.spread.routes import Bounds, Indices, Route, looked_up, where

LARGEST_TOTAL_WEIGHT = 2**31 - 1

Longs = NDArray[np.int64]


class Constraints(NamedTuple):
    """Constraints that agree with each other. All the rows of a block have the same stage."""

    stages: Indices | None = None  # from 0. Each row or block of `last` is a stage of its own
    leaders: Indices | None = None  # the first row of each row's block
    turns: Indices | None = None  # the order within a block, where it is not that of the rows
    has_labels: bool = False  # the caller labelled the blocks, if only as single rows, so none are sought

    @property
    def is_free(self) -> bool:
        return self.leaders is None and self.stages is None


def constraints_for(team: Team, bounds: Bounds, last: Any, stages: Any, blocks: Any) -> Constraints:
    """Check the caller's arguments, each alone and against the others. `last` counts on the master alone."""
    size = int(bounds[-1])
    last, rows_per_block = team.on_master(lambda: (_checked_last(last, size), block_size(blocks, size)))
    labels = None if rows_per_block else own_values(team, bounds, "blocks", blocks)
    stages, leaders = own_values(team, bounds, "stages", stages), _leaders(team, bounds, rows_per_block, labels)
    if stages is None and last is None:
        return Constraints(None, leaders, None, labels is not None)
    stages = np.zeros(np.diff(bounds)[team.rank], np.int64) if stages is None else stages
    names = np.unique(np.concatenate(team.share(np.unique(stages))))
    stages = np.searchsorted(names, stages).astype(np.int32)
    constraints = Constraints(stages, leaders, None, labels is not None)
    if leaders is not None:
        _check_blocks_within_stages(team, bounds, leaders, stages, names)
    if last is not None:
        return _with_last(_Last(team, bounds, last), constraints, names)
    return constraints if len(names) > 1 else constraints._replace(stages=None)


def weights_for(team: Team, bounds: Bounds, weights: Any) -> Indices | None:
    own = own_values(team, bounds, "weights", weights)
    if own is None:
        return None
    if np.any(own < 1):
        raise ValueError(f"weights must be at least 1, but row {bounds[team.rank] + own.argmin()} has {own.min()}")
    if (total := sum(team.share(own.sum(dtype=float)))) > LARGEST_TOTAL_WEIGHT:
        raise ValueError(f"weights add up to {total:,.0f}, and the limit is {LARGEST_TOTAL_WEIGHT:,}")
    return own.astype(np.int32)


def own_values(team: Team, bounds: Bounds, name: str, values: Any) -> Longs | None:
    """An integer for each of this member's rows. Either every member gives its own, or the master gives all."""
    array = None if values is None else _widened(integers(name, values))
    lengths = team.share(None if array is None else len(array))
    if not any(length is not None for length in lengths):
        return None
    array = np.zeros(0, np.int64) if array is None else array
    if lengths[MASTER] == bounds[-1]:
        starts = 2 * bounds if team.rank == MASTER else np.zeros_like(bounds)
        return Route(team, starts).send(array.view(np.int32))[0].copy().view(np.int64)
    if not any(lengths[1:]):
        raise ValueError(f"{name} has {lengths[MASTER] or 0} entries, but the matrix has {bounds[-1]} rows")
    for rank, (length, rows) in enumerate(zip(lengths, np.diff(bounds), strict=True)):
        if (length or 0) != rows:
            raise ValueError(f"{name} has {length or 0} entries on rank {rank}, which has {rows} rows")
    return array


def _widened(array: NDArray[np.integer]) -> Longs:
    """Unsigned values beyond 63 bits keep their order, and little else about them matters."""
    if array.dtype == np.uint64 and array.max(initial=0) >= 2**63:
        array = np.where(
            array >= 2**63, np.unique(array, return_inverse=True)[1] + (2**63 - 1 - len(array)), array.astype(np.int64)
        )
    return np.require(array, np.int64, ["C", "A"])


def block_size(blocks: Any, size: int) -> int | None:
    """None unless `blocks` is one number."""
    if not isinstance(blocks, int | np.integer) or isinstance(blocks, bool):
        return None
    if blocks < 1:
        raise ValueError(f"blocks must be at least 1, not {blocks}")
    if size % int(blocks):
        raise ValueError(f"blocks of {blocks} do not divide the matrix's {size} rows; give a label for each row")
    return int(blocks)


def integers(name: str, values: Any) -> NDArray[np.integer]:
    """A one-dimensional array of integers. Booleans and whole floats count as such."""
    array = np.asarray(values)
    if array.ndim != 1:
        given = type(values).__name__ if array.ndim == 0 else f"an array of shape {array.shape}"
        raise TypeError(f"{name} must be a sequence of integers, not {given}")
    if array.dtype.kind in "iu":
        return array
    if array.dtype.kind not in "bf":
        raise TypeError(f"{name} must hold integers, not values of type {array.dtype}")
    with np.errstate(invalid="ignore"):
        whole = array.astype(np.int64)
    if np.any(whole != array):
        raise ValueError(f"{name} must hold integers, not {array[(whole != array).argmax()]}")
    return whole


def _checked_last(last: Any, size: int) -> Indices | None:
    if last is None or len(rows := integers("last", last)) == 0:
        return None
    if np.asarray(last).dtype == bool:
        raise TypeError("last must list rows, not be a mask; use numpy.flatnonzero(mask)")
    outside = (rows < 0) | (rows >= size)
    if outside.any():
        raise ValueError(f"last has row {rows[outside.argmax()]}, but the matrix has {size} rows, numbered from 0")
    distinct, repeats = np.unique(rows, return_counts=True)
    if repeats.max() > 1:
        raise ValueError(f"last has row {distinct[repeats.argmax()]} more than once")
    return rows.astype(np.int32)


def _leaders(team: Team, bounds: Bounds, rows_per_block: int | None, labels: Longs | None) -> Indices | None:
    """None if every row is a block of its own. The order then depends on the blocks, and not on their labels."""
    if labels is None and (rows_per_block or 1) == 1:
        return None
    numbers = np.arange(*bounds[team.rank : team.rank + 2], dtype=np.int32)
    leaders = (
        numbers - numbers % min(rows_per_block or 1, max(int(bounds[-1]), 1))
        if labels is None
        else leaders_of(team, bounds, labels)
    )
    return leaders if any(team.share(bool(np.any(leaders != numbers)))) else None


def _check_blocks_within_stages(team: Team, bounds: Bounds, leaders: Indices, stages: Indices, names: Longs) -> None:
    theirs = looked_up(team, bounds, stages, leaders)
    if np.any(stages != theirs):
        row = (stages != theirs).argmax()
        raise ValueError(
            f"blocks and stages disagree: rows {leaders[row]} and {bounds[team.rank] + row} are in one block, "
            f"but in stages {names[theirs[row]]} and {names[stages[row]]}"
        )


class _Last:
    """Every member has the whole list, and looks at the `turns` in it of its `own` rows."""

    def __init__(self, team: Team, bounds: Bounds, rows: Indices) -> None:
        self.team, self.bounds, self.rows, self.start = team, bounds, rows, int(bounds[team.rank])
        self.turns = where((self.start <= rows) & (rows < bounds[team.rank + 1]))
        self.own = rows[self.turns] - self.start
        self.others = np.delete(np.arange(bounds[team.rank + 1] - self.start), self.own)

    def values_in(self, column: Indices) -> Indices:
        return looked_up(self.team, self.bounds, column, self.rows)


def _with_last(last: _Last, constraints: Constraints, names: Longs) -> Constraints:
    stages, leaders = constraints.stages, constraints.leaders
    assert stages is not None
    _check_last_ends_stages(last, stages, names)
    turns, steps = None, np.arange(len(last.rows), dtype=np.int32)
    if leaders is not None:
        steps, turns = _steps_of_blocks(last, leaders), np.zeros_like(stages)
        turns[last.own] = last.turns
    stages[last.own] = len(names) + steps[last.turns]
    return constraints._replace(stages=stages, turns=turns)


def _check_last_ends_stages(last: _Last, stages: Indices, names: Longs) -> None:
    highest = last.others[stages[last.others].argmax() :][:1] if len(last.others) else last.others
    others = [
        pair
        for share in last.team.share([(-int(stages[row]), last.start + int(row)) for row in highest])
        for pair in share
    ]
    rows, own = last.rows, last.values_in(stages)
    if others:
        rows, own = np.append([min(others)[1]], rows), np.append([-min(others)[0]], own)
    if np.any(falls := own[1:] < own[:-1]):
        at = falls.argmax()
        raise ValueError(
            f"last and stages disagree: last puts row {rows[at + 1]}, of stage {names[own[at + 1]]}, "
            f"after row {rows[at]}, of stage {names[own[at]]}"
        )


def _steps_of_blocks(last: _Last, leaders: Indices) -> Indices:
    """For each row of `last`, the blocks before its own. Each run of one block's rows must be the whole block."""
    labels = last.values_in(leaders)
    starts = where(np.diff(labels, prepend=-1) != 0)
    steps = np.repeat(np.arange(len(starts), dtype=np.int32), np.diff(starts, append=len(labels)))
    blocks, firsts = np.unique(labels[starts], return_index=True)
    own_steps = np.full(len(leaders), -1, np.int32)
    own_steps[last.own] = steps[last.turns]
    places = np.minimum(np.searchsorted(blocks, leaders), len(blocks) - 1)
    if len(astray := where((blocks[places] == leaders) & (firsts[places] != own_steps))):
        row = astray[firsts[places[astray]].argmin()]
        raise ValueError(
            f"last and blocks disagree: rows {last.rows[starts[firsts[places[row]]]]} and {last.start + row} "
            "are in one block, so last must list that whole block, without other rows in between"
        )
    return steps
