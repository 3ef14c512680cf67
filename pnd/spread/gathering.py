"""Bringing the rows of a subgraph together on one member, from all that hold some, and answering for each row."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from pnd.graph.build.rows import Rows, rows_of
from pnd.graph.containers.passes import offsets_of, put, taken
from pnd.scheduler.team import Letter
from pnd.spread.block import Block
from pnd.spread.routes import Bounds, Indices, joined


class GatheredRows(NamedTuple):
    """A subgraph's rows, by their sender's rank."""

    rows: Rows
    columns: list[Indices]


class Gathering:
    """Subgraph i has `vertices[starts[i]:starts[i + 1]]` of this block, and goes to the member `ranks[i]`."""

    def __init__(self, block: Block, vertices: Indices, starts: Bounds, ranks: Sequence[int]) -> None:
        self._block, self.vertices, self.ranks = block, vertices, ranks
        self._members = [vertices[start:end] for start, end in pairwise(starts.tolist())]
        self._arrivals: dict[int, list[int]] = {}
        self.own = [index for index, rank in enumerate(ranks) if rank == block.team.rank]

    def send(self, names: Indices, *columns: Indices) -> dict[int, GatheredRows]:
        """This member's subgraphs. Their entries are replaced by `names`, and `columns` has values for the rows."""
        received = [list(letter) for letter in self._block.team.exchange(self._letters(names, columns))]
        return {index: self._unload(index, received, 2 + len(columns)) for index in self.own}

    def _letters(self, names: Indices, columns: Sequence[Indices]) -> list[list[Indices]]:
        team = self._block.team
        letters: list[list[Indices]] = [[] for _ in range(team.size)]
        for rank, piece in zip(self.ranks, team.map(partial(self._cut, names, columns), self._members), strict=True):
            letters[rank] += piece
        return letters

    def _cut(self, names: Indices, columns: Sequence[Indices], vertices: Indices) -> list[Indices]:
        if not len(vertices):
            return [vertices] * (2 + len(columns))
        rows = rows_of(self._block.rows, vertices, names)
        return [rows.lengths, rows.entries, *(taken(column, vertices) for column in columns)]

    def _unload(self, index: int, received: list[list[Indices]], width: int) -> GatheredRows:
        """Take the first subgraph out of the letters."""
        pieces = [letter[:width] for letter in received]
        for letter in received:
            del letter[:width]
        self._arrivals[index] = list(accumulate((len(piece[0]) for piece in pieces), initial=0))
        lengths, entries, *columns = joined(pieces)
        return GatheredRows(Rows(offsets_of(lengths), entries), columns)

    def reply(self, answers: Mapping[int, Letter], *columns: Indices) -> None:
        """Give values for the rows of this member's subgraphs. Those for its own vertices are put into `columns`."""
        team = self._block.team
        letters = [
            [values[ends[rank] : ends[rank + 1]] for index, ends in self._arrivals.items() for values in answers[index]]
            for rank in range(team.size)
        ]
        received = [iter(letter) for letter in team.exchange(letters)]
        arrived = [[next(received[rank]) for _ in columns] for rank in self.ranks]
        for index, column in enumerate(columns):
            put(column, self.vertices, np.concatenate([answer[index] for answer in arrived]))
