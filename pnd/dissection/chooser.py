"""The exact choice for a subtree: dissected, greedy with its halo, or its domains first and the rest greedily.

A subtree's column counts depend only on its own order and its halo, so each choice is made where the subtree is.
"""

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, pow
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pnd.dissection.chooser import ChoiceSettings
from cython.cimports.pnd.dissection.context import Context, Objective, Verdict
from cython.cimports.pnd.dissection.multisector import Merit, Survey, accept, height_of, measure, new_survey, propose
from cython.cimports.pnd.dissection.plugins import Plugins
from cython.cimports.pnd.dissection.steps import append_separator, chain_separator
from cython.cimports.pnd.graph.types import Bytes, GraphView, Weight
from cython.cimports.pnd.graph.workspace import Workspace
from cython.cimports.pnd.leaf.engine import GREEDY_TIER, Step, Steps, follow_order, order_greedily
from cython.cimports.pnd.leaf.scores import Score
from cython.cimports.pnd.leaf.shallow import MOST_VERTICES, order_shallowest

from pnd.dissection.plan import SEPARATOR_ORDERS, Plan
from pnd.leaf.scores import score_named

DISSECTION = cython.declare(cython.int, SEPARATOR_ORDERS.index("dissection"))
MULTISECTION = cython.declare(cython.int, SEPARATOR_ORDERS.index("multisection"))
BEST = cython.declare(cython.int, SEPARATOR_ORDERS.index("best"))


class Chooser:
    if TYPE_CHECKING:
        objective: Objective
        settings: ChoiceSettings

    def __init__(self, plan: Plan) -> None:
        self.objective.squares, self.objective.height_power = plan.squares, plan.height_power
        self.settings = vars(plan) | {"separators": SEPARATOR_ORDERS.index(plan.separators)}
        self.leaf_scores = Plugins(map(score_named, plan.leaf_scores))
        self.greedy_scores = Plugins(map(score_named, plan.greedy_scores))
        self.multisector_scores = Plugins(map(score_named, plan.multisector_scores))

    def finish_leaf(
        self, work: Workspace, graph: GraphView, context: Context, steps: Steps, verdict: cython.pointer[Verdict]
    ) -> cython.int:
        """Order a subgraph greedily, by the best of the leaf scores."""
        order_greedily(work, graph, cython.cast(Score, self.leaf_scores.items[0]), steps, 0)
        if self.leaf_scores.count > 1:
            top = work.top
            survey = new_survey(work, steps, graph.size)
            measure(survey, self.objective)
            self._try_greedy(work, graph, context, survey, self.leaf_scores, 1)
            work.release(top)
        if 2 < graph.size <= min(self.settings.exact_size, MOST_VERTICES):
            top = work.top
            order = work.ints(graph.size)
            if order_shallowest(work, graph, height_of(work, steps, graph.size), order):
                follow_order(work, graph, order, cython.cast(Score, self.leaf_scores.items[0]), steps)
            work.release(top)
        verdict[0] = Verdict(gap=1, weight=0, low=height_of(work, steps, graph.size), reduced=0, dissected=0)
        return 0

    def merge(
        self,
        work: Workspace,
        graph: GraphView,
        context: Context,
        steps: Steps,
        side: Bytes,
        verdict: cython.pointer[Verdict],
    ) -> cython.int:
        """Add the separator to the steps of the two sides, and then look for a better order of the whole."""
        separator = append_separator(graph, side, context.depth, steps)
        if separator == 0:
            return 0
        top = work.top
        survey = new_survey(work, steps, graph.size)
        if not chain_separator(work, graph, side, steps, separator):
            measure(survey, self.objective)
            is_top = work.flags(graph.size)
            memset(is_top + graph.size - separator, True, separator)
            self._try_top(
                work, graph, context, survey, is_top, cython.cast(Score, self.multisector_scores.items[0]), True
            )
        for position in range(graph.size - separator, graph.size):
            verdict.low += steps[position].weight
        if self.settings.separators == BEST:
            context.ceiling = self.settings.tallest * (verdict.low + context.height_above)
            self._try_candidates(work, graph, context, survey, verdict)
        elif self.settings.separators != DISSECTION and context.depth == 0:
            measure(survey, self.objective)
            self._order_tiers(work, graph, context, survey)
        work.release(top)
        return 0

    def _try_candidates(
        self, work: Workspace, graph: GraphView, context: Context, survey: Survey, verdict: cython.pointer[Verdict]
    ) -> cython.int:
        is_whole: cython.bint = context.share > 0.9
        wants_multisection: cython.bint = context.share >= self.settings.multisection_share and (
            graph.size <= self.settings.multisection_size or is_whole
        )
        wants_greedy: cython.bint = verdict.gap <= self.settings.greedy_gap and (
            graph.total >= self.settings.greedy_stride * verdict.weight or is_whole
        )
        if wants_multisection or wants_greedy:
            measure(survey, self.objective)
        if wants_multisection:
            self._try_multisections(work, graph, context, survey)
        if wants_greedy:
            verdict.gap = self._try_greedy(work, graph, context, survey, self.greedy_scores, 0)
            verdict.weight = graph.total
        return 0

    def _value(self, merit: Merit, context: Context) -> cython.double:
        """The whole order's objective, were every other subtree like this one.

        They may not be, and then a small subtree's gain buys height for all. The ceiling keeps that from adding up.
        """
        height: cython.double = merit.height + context.height_above
        excess: cython.double = height / context.ceiling if 0 < context.ceiling < height else 1
        return (merit.cost + context.cost_above) * pow(height, self.objective.height_power) * excess * excess

    def _budget(self, graph: GraphView) -> cython.longlong:
        """A candidate that is optional may scan this many list entries. Hubs would otherwise make it quadratic."""
        return cython.cast(
            cython.longlong, self.settings.budget * (graph.offsets[graph.size + graph.halo] + graph.size + 1000)
        )

    def _try_greedy(
        self, work: Workspace, graph: GraphView, context: Context, survey: Survey, scores: Plugins, first: cython.int
    ) -> cython.double:
        """Replace the surveyed order by any better greedy one. Returns the best greedy cost over the cost before."""
        top = work.top
        rival = new_survey(work, cython.cast(Steps, work.take(graph.size * cython.sizeof(Step))), graph.size)
        before: cython.double = survey.merit.cost
        lowest: cython.double = INFINITY
        for index in range(first, scores.count):
            if not order_greedily(
                work, graph, cython.cast(Score, scores.items[index]), rival.steps, self._budget(graph)
            ):
                break
            measure(rival, self.objective)
            lowest = min(lowest, rival.merit.cost)
            if self._value(rival.merit, context) < self._value(survey.merit, context):
                memcpy(survey.steps, rival.steps, graph.size * cython.sizeof(Step))
                survey.merit = rival.merit
            if lowest > before * self.settings.greedy_gap * 1.1:
                break
        work.release(top)
        return lowest / before

    def _try_top(
        self,
        work: Workspace,
        graph: GraphView,
        context: Context,
        survey: Survey,
        is_top: Bytes,
        score: Score,
        always: cython.bint,
    ) -> cython.double:
        """Order the marked steps greedily, if that is better or `always`. Returns its value over the value before."""
        top = work.top
        proposal = propose(work, graph, survey, is_top, score, self.objective, 0 if always else self._budget(graph))
        ratio = self._value(proposal.merit, context) / self._value(survey.merit, context)
        if always or ratio < 1 - 1e-9:
            accept(work, survey, proposal)
            measure(survey, self.objective)
        work.release(top)
        return ratio

    def _try_multisections(self, work: Workspace, graph: GraphView, context: Context, survey: Survey) -> cython.int:
        """Reorder ever more of the top, while that comes close to paying."""
        is_top = work.flags(graph.size)
        domain: cython.double = graph.total
        for _ in range(self.settings.multisection_levels):
            domain /= self.settings.multisection_stride
            if domain < 16:
                break
            lowest: cython.double = INFINITY
            for index in range(self.multisector_scores.count):
                _mark_heavy(survey, cython.cast(Weight, domain), is_top)
                score = self.multisector_scores.items[index]
                lowest = min(
                    lowest, self._try_top(work, graph, context, survey, is_top, cython.cast(Score, score), False)
                )
            if lowest > self.settings.multisection_gap:
                break
        return 0

    def _order_tiers(self, work: Workspace, graph: GraphView, context: Context, survey: Survey) -> cython.int:
        """Schulze's multisection, or his tristage multisection: the best depth from which to order greedily."""
        is_top = work.flags(graph.size)
        score = self.multisector_scores.items[0]
        best_tier: cython.int = GREEDY_TIER - 1
        if self.settings.separators != MULTISECTION:
            best_tier, lowest = -1, self._value(survey.merit, context)
            for tier in range(1, _deepest_tier(survey) + 1):
                top = work.top
                _mark_tiers(survey, tier, is_top)
                merit = propose(work, graph, survey, is_top, cython.cast(Score, score), self.objective, 0).merit
                work.release(top)
                if self._value(merit, context) < lowest:
                    best_tier, lowest = tier, self._value(merit, context)
        if best_tier >= 0:
            _mark_tiers(survey, best_tier, is_top)
            self._try_top(work, graph, context, survey, is_top, cython.cast(Score, score), True)
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _mark_heavy(survey: Survey, domain: Weight, is_top: Bytes) -> cython.void:
    """Mark the steps whose subtrees weigh more than a domain may."""
    mass = survey.mass
    for position in range(survey.size):
        is_top[position] = mass[position] > domain


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _mark_tiers(survey: Survey, tier: cython.int, is_top: Bytes) -> cython.void:
    """Mark the separators down to `tier`, and their ancestors."""
    memset(is_top, False, survey.size)
    for position in range(survey.size):
        if is_top[position] or survey.steps[position].tier <= tier:
            is_top[position] = is_top[position + survey.steps[position].rise] = True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _deepest_tier(survey: Survey) -> cython.int:
    deepest: cython.int = 0
    for position in range(survey.size):
        if survey.steps[position].tier != GREEDY_TIER:
            deepest = max(deepest, survey.steps[position].tier)
    return deepest
