"""Moving rows to where their neighbours are. A matrix's own numbering may have no locality at all."""

from typing import NamedTuple

import numpy as np

from pnd.graph.build.rows import rows_of
from pnd.graph.containers.grouping import grouped
from pnd.graph.containers.passes import placed, taken
from pnd.spread.block import Block
from pnd.spread.gathering import Gathering
from pnd.spread.graph import SpreadGraph
from pnd.spread.pivots import Pivots
from pnd.spread.routes import Indices, Route, bounds_of
from pnd.top.kernel.quotients import PatchGraph, nested_order
from pnd.top.patches import Patches


class Migration(NamedTuple):
    """The way back to the members that held the rows before."""

    route: Route
    places: Indices  # for each row that arrived, its place in the new block

    def back(self, pivots: Pivots) -> Pivots:
        return Pivots(*self.route.reply(*(taken(column, self.places) for column in pivots)))


def migrated(block: Block, patches: Patches, quotient: PatchGraph, seed: int) -> tuple[Block, Indices, Migration]:
    """The graph numbered patch by patch, with each vertex's patch. A member has a compact set of whole patches."""
    team, count = block.team, patches.total
    sequence = nested_order(quotient, seed)
    volumes = np.cumsum(quotient.graph.weights[sequence], dtype=np.int64)
    firsts = np.searchsorted(volumes, np.arange(team.size + 1) * volumes[-1] // team.size, "right")
    # The dense rows are one more patch, the last.
    firsts[-1] = count + 1
    turns = taken(placed(np.arange(count, dtype=np.int32), sequence), patches.of_vertex[: block.size], count)
    leaving, starts = grouped(turns, count + 1)
    route = Route(team, starts[firsts], leaving)
    turns, weights, sizes = route.send(turns, block.weights, block.sizes)
    order, _ = grouped(turns, count + 1)
    places = placed(np.arange(len(order), dtype=np.int32), order)
    bounds = bounds_of(team, len(order))
    (names,) = block.with_ghosts(*route.reply(places + np.int32(bounds[team.rank])))
    rows = Gathering(block, leaving, starts[firsts], range(team.size)).send(names)[team.rank].rows
    if team.size > 1:
        rows = rows_of(rows, order)
    own = taken(np.append(sequence, np.int32(-1)), taken(turns, order))
    return Block(SpreadGraph(team, rows, taken(weights, order), taken(sizes, order))), own, Migration(route, places)
