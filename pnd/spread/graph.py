"""A graph of which each member of a team holds a block of consecutive rows."""

from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from pnd.graph.build.fingerprints import fingerprints
from pnd.graph.build.rows import Rows
from pnd.graph.containers.csr import Graph
from pnd.graph.containers.passes import offsets_of
from pnd.scheduler.team import MASTER, Team
from pnd.spread.routes import Indices, Route


class SpreadGraph:
    """The vertices from `start` to `end` of a symmetric graph without loops. Making one is collective.

    Attributes:
        rows: Their entries are numbers in the whole graph.
        weights: The unknowns that each vertex stands for,
        sizes: and the positions that it takes in the order. A vertex of the halo takes none.
        bounds: Where each member's vertices start, followed by the last one's end.
        vertices, entries, positions: Their numbers in the whole graph.
    """

    def __init__(self, team: Team, rows: Rows, weights: Indices, sizes: Indices | None = None) -> None:
        self.team, self.rows, self.weights, self.size = team, rows, weights, len(weights)
        if sizes is not None:
            self.sizes = sizes
        own = self.size, len(rows.entries), self.size if sizes is None else int(sizes.sum())
        vertices, entries, positions = zip(*team.share(own), strict=True)
        self.bounds = np.array([0, *accumulate(vertices)])
        self.start, self.end = sum(vertices[: team.rank]), sum(vertices[: team.rank + 1])
        self.vertices, self.entries, self.positions = sum(vertices), sum(entries), sum(positions)
        self.has_unit_sizes = sizes is None
        self.neighborhoods: NDArray[np.int64] | None = None

    @cached_property
    def sizes(self) -> Indices:
        return np.ones(self.size, np.int32)

    def take_neighborhoods(self) -> NDArray[np.int64]:
        """A hash of each row with its diagonal entry. Those that came with the graph are not kept any longer."""
        known, self.neighborhoods = self.neighborhoods, None
        return fingerprints(self.rows, self.start).neighborhoods if known is None else known

    @property
    def volume(self) -> int:
        return self.vertices + self.entries

    @property
    def numbers(self) -> Indices:
        return np.arange(self.start, self.end, dtype=np.int32)

    def drop_rows(self) -> None:
        """Free them, where only the graph's shape is still needed."""
        del self.rows

    def gathered(self) -> Graph:
        """The whole graph on the master, and an empty one elsewhere."""
        if self.team.size == 1:
            return Graph(*self.rows, self.weights)
        lengths, weights = Route.to_master(self.team, self.size).send(self.rows.lengths, self.weights)
        (entries,) = Route.to_master(self.team, len(self.rows.entries)).send(self.rows.entries)
        return Graph(offsets_of(lengths), entries, weights)


def dealt(team: Team, graph: Graph | None) -> SpreadGraph:
    """The master's graph, in blocks of about equal volume."""
    graph = graph or Graph(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.int32))
    rows, weights = Rows(graph.offsets, graph.neighbors), graph.weights
    if team.size == 1:
        return SpreadGraph(team, rows, weights)
    starts = np.zeros(team.size + 1, np.int64)
    if team.rank == MASTER:
        volumes = graph.offsets + np.arange(graph.size + 1)
        starts = np.searchsorted(volumes, np.arange(team.size + 1) * graph.volume // team.size)
    lengths, weights = Route(team, starts).send(rows.lengths, weights)
    (entries,) = Route(team, graph.offsets[starts]).send(rows.entries)
    return SpreadGraph(team, Rows(offsets_of(lengths), entries), weights)
