"""Sending items to the members that are to handle them, and getting an answer back for each."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from pnd.graph.containers.grouping import grouped
from pnd.graph.containers.passes import placed, taken
from pnd.scheduler.team import Letter, Team

Indices = NDArray[np.int32]
Bounds = NDArray[np.int64]


class Route:
    """This member's items from `starts[r]` to `starts[r + 1]` go to rank r, in `order` if there is one."""

    def __init__(self, team: Team, starts: Bounds, order: Indices | None = None) -> None:
        self._team, self._starts, self._order = team, starts.tolist(), order
        self._arrivals: list[int] = []

    @classmethod
    def to(cls, team: Team, ranks: Indices) -> "Route":
        if team.size == 1:
            return cls(team, np.array([0, len(ranks)]))
        order, starts = grouped(ranks, team.size)
        return cls(team, starts, order)

    @classmethod
    def to_owners(cls, team: Team, bounds: Bounds, numbers: Indices) -> "Route":
        """Each member owns the numbers between its bounds, and the first the negative ones too."""
        if team.size == 1:
            return cls.to(team, numbers)
        return cls.to(team, np.searchsorted(bounds[1:-1].astype(np.int32), numbers, "right").astype(np.int32))

    @classmethod
    def to_master(cls, team: Team, count: int) -> "Route":
        return cls(team, np.array([0] + [count] * team.size))

    def send(self, *columns: Indices) -> list[Indices]:
        """The items that arrive, by their sender's rank, and from each in its own order."""
        if self._order is not None:
            columns = tuple(taken(column, self._order) for column in columns)
        letters = self._team.exchange(_cut(columns, self._starts))
        self._arrivals = list(accumulate((len(letter[0]) for letter in letters), initial=0))
        return joined(letters)

    def send_rows(self, table: Indices) -> Indices:
        """The same for items that are the rows of a table, which cannot be answered."""
        width, ordered = table.shape[1], table if self._order is None else table[self._order]
        letters = self._team.exchange(_cut([ordered.ravel()], [width * start for start in self._starts]))
        return joined(letters)[0].reshape(-1, width)

    def reply(self, *columns: Indices) -> list[Indices]:
        """Answer the items that arrived, and return the answers to those that were sent."""
        answers = joined(self._team.exchange(_cut(columns, self._arrivals)))
        return answers if self._order is None else [placed(column, self._order) for column in answers]


def joined(letters: Sequence[Letter]) -> list[Indices]:
    """The letters' first arrays end to end, their second ones, and so on."""
    return list(letters[0]) if len(letters) == 1 else [np.concatenate(arrays) for arrays in zip(*letters, strict=True)]


def bounds_of(team: Team, count: int) -> Bounds:
    """Where each member's items start if all are numbered in the order of the ranks, followed by their total."""
    return np.cumsum([0, *team.share(count)])


def even_bounds(count: int, parts: int) -> Bounds:
    return np.arange(parts + 1) * count // parts


def looked_up(team: Team, bounds: Bounds, values: Indices, numbers: Indices) -> Indices:
    """`values[numbers]`, or -1 for a negative number, where each member has the `values` between its bounds."""
    if team.size == 1:
        return taken(values, numbers)
    route = Route.to_owners(team, bounds, numbers)
    return route.reply(taken(values, route.send(numbers)[0] - np.int32(bounds[team.rank])))[0]


def scattered(team: Team, bounds: Bounds, numbers: Indices, *columns: Indices) -> list[Indices]:
    """For each column, this member's slice of the array that has its values at `numbers`, and -1 elsewhere."""
    numbers, *arrived = Route.to_owners(team, bounds, numbers).send(numbers, *columns)
    places = numbers - bounds[team.rank]
    slices = [np.full(bounds[team.rank + 1] - bounds[team.rank], -1, np.int32) for _ in columns]
    for own, values in zip(slices, arrived, strict=True):
        own[places] = values
    return slices


def where(condition: NDArray[np.bool_]) -> Indices:
    return np.flatnonzero(condition).astype(np.int32)


def _cut(columns: Sequence[Indices], starts: list[int]) -> list[Letter]:
    return [[column[start:end] for column in columns] for start, end in pairwise(starts)]
