"""Improving a finished order. It can stop after any round, and keeps the best that it has seen, by the exact cost.

A round anneals the separators by vertices, orders the domains that they leave afresh, and anneals the tree's top by
rotations. The next goes on from there even if that was worse, and starts a little cooler.
"""

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.dissection.kernel.calls import context_data
from cython.cimports.pnd.dissection.kernel.chooser import Chooser, Effort
from cython.cimports.pnd.dissection.kernel.context import ContextData, ObjectiveData
from cython.cimports.pnd.dissection.kernel.fronts import FrontTree, front_tree_of, is_domain
from cython.cimports.pnd.dissection.kernel.moves import Schedule, anneal_vertices
from cython.cimports.pnd.dissection.kernel.multisector import MeasuredTree, measure, new_measured_tree
from cython.cimports.pnd.dissection.kernel.rotations import Goal
from cython.cimports.pnd.dissection.kernel.steps import recount
from cython.cimports.pnd.graph.containers.random import branch_seed
from cython.cimports.pnd.graph.containers.types import Bytes, GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import byte_data, int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.leaf.engine import Step, Steps
from cython.cimports.pnd.separators.partition import BLACK, SEPARATOR

from pnd.dissection.kernel.calls import subgraph_of
from pnd.dissection.kernel.subproblem import Subgraph, Subtree
from pnd.dissection.settings.plan import Plan

# The heat at the start of the first round, and the one that all rounds cool toward. Twice as much loses 2%.
FIRST_HEAT, LAST_HEAT = 0.35, 0.08
# There are at most this many domains, of at least so many vertices. From 200 to 2,000 are as good.
MOST_DOMAINS, SMALLEST_DOMAIN = 1000, 15
# The domains are ordered as if this share of the cost and the height lay above them.
TOP_SHARE = 0.8
# Past the branches that the driver takes from a context's seed.
FIRST_BRANCH = 1000


@cython.final
@cython.cclass
class Improver:
    """Call `domains`, order that subgraph, and `adopt` its subtree, while there are `rounds_left`."""

    chooser: Chooser
    subgraph: Subgraph
    work: Workspace
    graph: GraphView
    context: ContextData
    effort: Effort
    tree: MeasuredTree  # the present order
    lowest: cython.double  # the best one's value
    best = cython.declare(object, visibility="readonly")
    moves: cython.double  # for each round
    rounds: cython.int
    rounds_left = cython.declare(cython.int, visibility="readonly")

    def __init__(self, plan: Plan, subgraph: Subgraph, subtree: Subtree) -> None:
        self.chooser, self.subgraph, self.best = Chooser(plan), subgraph, subtree
        self.work = Workspace()
        self.graph, self.context = view_of(self.work, subgraph.graph), context_data(subgraph.context)
        self.context.ceiling = plan.objective.tallest * (subtree.statistics.low + self.context.height_above)
        volume = subgraph.graph.volume
        self.effort = Effort(plan.annealing.domains(self.graph.size, volume), plan.annealing.effort * volume)
        steps = cython.cast(Steps, self.work.take(subtree.steps.nbytes))
        memcpy(steps, int_data(subtree.steps), subtree.steps.nbytes)
        self.tree = new_measured_tree(self.work, steps, self.graph.size)
        measure(self.tree, ObjectiveData(squares=True, height_power=0))
        moves = plan.improving.moves_for(self.graph.size, self.tree.merit.cost / max(volume, 1))
        self.rounds = self.rounds_left = plan.improving.rounds(moves)
        self.moves = moves * volume / max(self.rounds, 1)
        measure(self.tree, self.chooser.objective)
        self.lowest = self.chooser.value(self.tree.merit, self.context)

    def domains(self, cancel: bytearray) -> Subgraph:
        """Anneal the separators, which become the last steps. Returns all that lies between them."""
        work, context = self.work, self.subgraph.context
        seed = branch_seed(context.seed, FIRST_BRANCH + self.rounds_left)
        work.cancel, work.state, top = cancel, seed, work.top
        heat = LAST_HEAT + (FIRST_HEAT - LAST_HEAT) * self.rounds_left / self.rounds
        schedule = Schedule(self.moves, heat, LAST_HEAT)
        goal = Goal(self.chooser.objective, context.cost_above, context.height_above, self.context.ceiling)
        domains: cython.double = max(min(MOST_DOMAINS, self.graph.size / SMALLEST_DOMAIN), 1)
        sides = np.empty(self.graph.size, np.uint8)
        side = byte_data(sides)
        with cython.nogil:
            fronts = front_tree_of(work, self.graph, self.tree, goal.objective, domains)
            anneal_vertices(work, self.graph, fronts, goal, schedule)
            _put_separators_last(work, fronts, self.tree.steps, self.graph.size, side)
        below = context._replace(
            seed=seed,
            depth=context.depth + cython.cast(object, fronts.count).bit_length(),
            cost_above=context.cost_above + TOP_SHARE * self.tree.merit.cost,
            height_above=context.height_above + TOP_SHARE * self.tree.merit.height,
            is_split=True,
        )
        work.release(top)
        return subgraph_of(self.subgraph.graph, below, cancel, sides, BLACK)

    def adopt(self, domains: Subtree, cancel: bytearray) -> None:
        work, steps, low = self.work, self.tree.steps, cython.cast(cython.double, self.best.statistics.low)
        work.cancel, top = cancel, work.top
        memcpy(steps, int_data(domains.steps), domains.steps.nbytes)
        with cython.nogil:
            recount(work, self.graph, steps)
            self.chooser.anneal_top(work, self.graph, self.context, steps, low, self.effort)
            measure(self.tree, self.chooser.objective)
        work.release(top)
        self.rounds_left -= 1
        value = self.chooser.value(self.tree.merit, self.context)
        if value < self.lowest:
            self.lowest, self.best = value, self.best._replace(steps=np.empty_like(self.best.steps))
            memcpy(int_data(self.best.steps), steps, self.best.steps.nbytes)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _put_separators_last(work: Workspace, tree: FrontTree, steps: Steps, size: Vertex, side: Bytes) -> cython.int:
    """Each after those below it, with its vertices in their present order. The other steps are left undefined."""
    before = cython.cast(Steps, memcpy(work.take(size * cython.sizeof(Step)), steps, size * cython.sizeof(Step)))
    starts: Ints = work.filled(tree.count, 0)
    for vertex in range(size):
        side[vertex] = BLACK if is_domain(tree, tree.front_of[vertex]) else SEPARATOR
        starts[tree.front_of[vertex]] += side[vertex] == SEPARATOR
    start: Vertex = size
    for number in range(tree.count):
        start -= starts[number]
        starts[number] = start
    for position in range(size):
        vertex = before[position].vertex
        if side[vertex] == SEPARATOR:
            steps[starts[tree.front_of[vertex]]] = before[position]
            starts[tree.front_of[vertex]] += 1
    return 0
