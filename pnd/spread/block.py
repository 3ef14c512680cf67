"""One member's rows of a graph, with its ghosts: the neighbours that other members hold."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from pnd.graph.build.rows import Rows
from pnd.graph.containers.grouping import localized
from pnd.graph.containers.passes import taken
from pnd.spread.graph import SpreadGraph
from pnd.spread.routes import Indices, Route, joined
from pnd.spread.searches import lower_keys

# Keys of `Block.search`: a vertex that nothing has reached yet, and one that nothing may pass.
FAR = 2**31 - 1
BLOCKED = -1


class Block:
    """The fields of a `SpreadGraph`, but the entries of `rows` number the own vertices from 0, and then the ghosts."""

    def __init__(self, graph: SpreadGraph) -> None:
        team, bounds = self.team, self.bounds = graph.team, graph.bounds
        self.weights, self.sizes, self.rows, self.ghosts = graph.weights, graph.sizes, graph.rows, np.zeros(0, np.int32)
        self.start, self.end, self.size = graph.start, graph.end, graph.size
        self.whole, self.entries, self.positions = graph.vertices, graph.entries, graph.positions
        if self.size < self.whole:
            entries, self.ghosts = localized(graph.rows.entries, self.start, self.end)
            self.rows = Rows(graph.rows.offsets, entries)
        self._ghost_starts = np.searchsorted(self.ghosts, bounds)
        self._route = Route(team, self._ghost_starts)
        self._wanted = self._route.send(self.ghosts)[0] - np.int32(self.start)

    @property
    def own_numbers(self) -> Indices:
        return np.arange(self.start, self.end, dtype=np.int32)

    @property
    def numbers(self) -> Indices:
        """The whole graph's number for each vertex and ghost."""
        return np.concatenate([self.own_numbers, self.ghosts])

    def numbers_of(self, vertices: Indices) -> Indices:
        return np.where(
            vertices < self.size, vertices + np.int32(self.start), taken(self.ghosts, vertices - np.int32(self.size))
        )

    def with_ghosts(self, *columns: Indices) -> list[Indices]:
        """Values for the own vertices, each followed by their owners' values for the ghosts."""
        if self.team.size == 1:
            return list(columns)
        fetched = self._route.reply(*(taken(column, self._wanted) for column in columns))
        return [np.concatenate(pair) for pair in zip(columns, fetched, strict=True)]

    def of_ghosts(self, places: Indices, *columns: Indices) -> list[Indices]:
        """The ghosts' values, where an owner has each vertex's at its place in the columns."""
        return self._route.reply(*(column[taken(places, self._wanted)] for column in columns))

    def ghosted(self, column: Indices) -> Indices:
        return self.with_ghosts(column)[0]

    def new_keys(self, blocked: Indices) -> Indices:
        keys = np.full(self.size + len(self.ghosts), FAR, np.int32)
        keys[blocked] = BLOCKED
        return keys

    def search(self, searches: Sequence[tuple[Indices, Indices]], step: int, limit: int) -> None:
        """For each (keys, sources), lower every key to `step` more than a neighbour's, if that is below `limit`.

        The own vertices' keys then are distances, which do not depend on who found them first.
        """
        waiting = [sources for _, sources in searches]
        # Where most edges leave the block, running ahead of the other members would only be undone.
        horizon, stride = (0, step) if step and len(self.ghosts) > self.size // 2 else (limit, 0)
        while True:
            horizon = min(horizon + stride, limit)
            letters: list[list[Indices]] = [[] for _ in range(self.team.size)]
            is_busy = False
            swept = self.team.map(partial(self._sweep, step, horizon), (keys for keys, _ in searches), waiting)
            for index, ((keys, _), (left, lowered)) in enumerate(zip(searches, swept, strict=True)):
                waiting[index] = left[taken(keys, left) < limit]
                is_busy |= bool(len(lowered) or len(waiting[index]))
                self._address(letters, keys, np.sort(lowered))
            flag = np.array([is_busy], np.int32)
            *offers, flags = joined(self.team.exchange([[*letter, flag] for letter in letters]))
            if not flags.any():
                return
            for index, (keys, _) in enumerate(searches):
                accepted = _accept(keys, offers[2 * index] - np.int32(self.start), offers[2 * index + 1])
                waiting[index] = np.concatenate([waiting[index], accepted])

    def _sweep(self, step: int, horizon: int, keys: Indices, sources: Indices) -> tuple[Indices, Indices]:
        return lower_keys(self.rows, keys, sources[np.argsort(taken(keys, sources))], step, horizon)

    def _address(self, letters: list[list[Indices]], keys: Indices, lowered: Indices) -> None:
        ghosts = lowered - np.int32(self.size)
        numbers, offers = taken(self.ghosts, ghosts), taken(keys, lowered)
        starts = np.searchsorted(ghosts, self._ghost_starts.astype(np.int32)).tolist()
        for letter, (start, end) in zip(letters, pairwise(starts), strict=True):
            letter += numbers[start:end], offers[start:end]


def _accept(keys: Indices, vertices: Indices, offers: Indices) -> Indices:
    """Take the offers that lower a key, and return their vertices."""
    is_lower = offers < taken(keys, vertices)
    vertices, offers = vertices[is_lower], offers[is_lower]
    np.minimum.at(keys, vertices, offers)
    return vertices[offers == taken(keys, vertices)]
