"""`divide` finds the top separators of a large graph and deals out its parts. `finish_top` joins the ordered parts."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pnd.dissection.kernel.calls import Calls
from pnd.dissection.kernel.subproblem import Context
from pnd.dissection.settings.plan import Plan, Top
from pnd.graph.containers.passes import taken
from pnd.scheduler.tasks import Task
from pnd.spread.block import Block
from pnd.spread.gathering import Gathering
from pnd.spread.graph import SpreadGraph
from pnd.spread.pivots import Order, Pivots
from pnd.spread.routes import Indices, where
from pnd.top.annealing import anneal_top
from pnd.top.dissection import dissect
from pnd.top.hubs import hubs_of
from pnd.top.landmarks import landmark_levels
from pnd.top.migration import Migration, migrated
from pnd.top.multisector import Domains, order_separators
from pnd.top.parts import OrderedPart, Part, dissection_of, gather_parts, order_part
from pnd.top.patches import PatchedGraph, dense_rows, grow_patches, quotient_of
from pnd.tree.choices import Choices
from pnd.tree.subtrees import joined_subtrees

# If a part has this share of the weight, the top has found too little to be of use.
MOST_PART_SHARE = 0.75
# With fewer, the workers would wait for the largest, so the parts hand out their subtrees.
PARTS_PER_WORKER = 1.25


class DividedGraph(NamedTuple):
    plan: Plan
    block: Block
    places: Indices  # for each of the block's vertices its part, or the complement of its separator's depth
    parts: list[Part]  # this member's
    gathering: Gathering
    migration: Migration

    def tasks(self) -> Iterator[Task[OrderedPart]]:
        """Each takes its part along, which then lives only until it is ordered."""
        workers = self.block.team.workers
        forks = workers > 1 and len(self.gathering.ranks) < PARTS_PER_WORKER * workers
        while self.parts:
            part = self.parts.pop(0)
            run = partial(order_part, self.plan, part, self.block.whole + self.block.entries, forks)
            # The tasks of a part that forks count its progress.
            yield Task(
                "subtree", len(part.numbers) + len(part.rows.entries), run, ordered=0 if forks else part.node.weight
            )


def divide(graph: SpreadGraph, plan: Plan, context: Context) -> DividedGraph | None:
    """None, on every member, if the graph is small, or has no small separators."""
    if plan.top is None or not plan.has_top(graph.positions, graph.vertices):
        return None
    found = _patched(Block(graph), plan, plan.top, context.seed)
    if found is None:
        return None
    patched, migration = found
    block, sketch = patched.block, dissect(patched, context, Calls(plan), plan.top)
    if sketch is None or max(sketch.nodes[part].context.share for part in where(sketch.counts == 1)) > MOST_PART_SHARE:
        return None
    hubs = where(patched.patches >= patched.first_hub)
    del patched, found
    anneal_top(block, sketch, hubs, plan)
    dissection = dissection_of(block, sketch)
    del sketch
    block.team.begin("gather")
    gathering, parts = gather_parts(block, dissection)
    return DividedGraph(plan, block, dissection.places, parts, gathering, migration)


def _patched(block: Block, plan: Plan, settings: Top, seed: int) -> tuple[PatchedGraph, Migration] | None:
    block.team.begin("patches")
    dense = dense_rows(block, plan.splitting.dense_ratio)
    patches = grow_patches(block, dense, hubs_of(block, dense), settings, seed)
    block.team.begin("quotient")
    quotient = quotient_of(block, patches)
    if quotient is None:
        return None
    block.team.begin("migrate")
    block, own, migration = migrated(block, patches, quotient, seed)
    block.team.begin("landmarks")
    levels, depth = landmark_levels(block, own, quotient) if patches.is_lattice else ([], 0)
    return PatchedGraph(block, own, quotient, patches.first_hub, patches.radius, levels, depth), migration


def finish_top(divided: DividedGraph, parts: list[OrderedPart]) -> Order:
    """Order the top separators above the ordered parts, and take each vertex's pivot back to where it came from."""
    block, own, squares = (
        divided.block,
        dict(zip(divided.gathering.own, parts, strict=True)),
        divided.plan.objective.squares,
    )
    block.team.begin("merge")
    shares = block.team.share([(index, part.subtrees, part.cost, part.choices) for index, part in own.items()])
    _, subtrees, costs, choices = zip(*sorted(summary for share in shares for summary in share), strict=True)
    firsts = np.cumsum([0, *(len(part.rows) for part in subtrees)], dtype=np.int32)
    domains, columns = divided.places.copy(), [np.full(block.size, -1, np.int32) for _ in Pivots._fields]
    answers = {index: [part.domains + firsts[index] * (part.domains >= 0), *part.pivots] for index, part in own.items()}
    divided.gathering.reply(answers, domains, *columns)
    below = Domains(joined_subtrees(*subtrees), sum(cost.ops if squares else cost.nnz for cost in costs))
    top = order_separators(block, domains, below, divided.plan)
    block.team.begin("finish")
    pivots = _placed(Pivots(*columns), domains, top.domains)
    for column, values in zip(pivots, top.pivots, strict=True):
        column[top.vertices] = values
    dissected = block.team.total(block.weights[top.vertices] @ (block.sizes[top.vertices] > 0))
    return Order.of(divided.migration.back(pivots), sum(choices, Choices(dissected=dissected)))


def _placed(pivots: Pivots, domains: Indices, of_domains: Pivots) -> Pivots:
    """Pivots within their domains, once it is known where those start and what their roots hang on."""
    starts, roots = taken(of_domains.positions, domains), np.flatnonzero((pivots.parents < 0) & (domains >= 0))
    np.add(pivots.positions, starts, out=pivots.positions)
    np.add(pivots.parents, starts, out=pivots.parents)
    pivots.parents[roots] = of_domains.parents[domains[roots]]
    return pivots
