"""How much effort each preset spends, and where: from a recipe and an objective to the driver's plan."""

from dataclasses import replace
from functools import lru_cache
from math import inf
from typing import Literal

from pnd.dissection.settings.attempts import FINDERS, Attempt, FinderName, Flow, Levels, Matching, QuotientCoarsening
from pnd.dissection.settings.plan import (
    Annealing,
    Choosing,
    FurtherOrdering,
    Greedy,
    Improving,
    Multisection,
    Objective,
    Plan,
    Preset,
    Reducing,
    Sketching,
    SpecialCase,
    Splitting,
    Top,
)
from pnd.dissection.settings.recipes import FIXED_PRESETS, RECIPES, Recipe
from pnd.graph.reductions.dense import DENSE_RATIO
from pnd.separators.quotient import Selection

ObjectiveName = Literal["balanced", "ops", "fill", "height"]
OBJECTIVES: dict[ObjectiveName, Objective] = {
    "balanced": Objective(height_power=0.35, tallest=1.4),
    "ops": Objective(),
    "fill": Objective(squares=False),
    "height": Objective(height_power=20.0),
}

# The kinds of separator. Vertex moves are the best on most graphs, edge cuts on thin solids, and levels on grids.
_VERTICES = Matching(0.7, 0.15, layers=3, group=3)
_EDGES = replace(_VERTICES, cut_below=0.2)
_LEVELS = Levels(0.7, 0.15, layers=3, drop_ratio=1.15)
_QUOTIENT = QuotientCoarsening(0.7, 0.15, layers=3, drop_ratio=1.3)
_BALLS = Flow(2.0, layers=3, flow_rounds=0)

# A mesh's balls grow eightfold at most when their radius doubles. Where they grow faster, a greedy order often wins.
_WITHOUT_GEOMETRY = Greedy(growth=16)
# No large mesh of up to five dimensions has such a separator. Where one does, a greedy order is better, and quicker.
_FATTEST = 0.16

_FAST_ATTEMPTS = (
    replace(_VERTICES, group=4, layers=2, least_share=0.02),
    replace(_VERTICES, group=4, layers=0, patience=100, most_share=0.02),
    replace(_LEVELS, layers=0, least_share=0.02, drop_ratio=1.1),
)
_FAST = Plan(
    Reducing(("peel-3",)),
    Splitting(_FAST_ATTEMPTS, dense_ratio=DENSE_RATIO, leaf_size=60, leaf_to_height=0.3, fattest=_FATTEST),
    Choosing(leaf_scores=("amd",)),
    annealing=Annealing(effort=6),
    top=Top(cuts=2, rounds=1, width=3, reach=0.5, effort=2e6, share_scale=1, leaf_scale=1),
    skips_fat_products=True,
)
# Small subgraphs have few of the operations, and get a quicker search. Even cuts of large ones save levels.
_DEFAULT_ATTEMPTS = (
    Matching(0.7, 0.3, least_share=0.1, layers=2, group=4, runs=2, coarsest=120, patience=800, cut_below=0.03),
    Matching(0.7, 0.2, most_share=0.1, group=6, coarsest=30),
    # Among hubs, one search is much more a matter of luck than in a mesh.
    Matching(1.2, 0.3, least_share=0.4, least_spread=1, layers=1, patience=300),
    Matching(0.7, 0.3, least_share=0.6, least_spread=1, patience=300),
    replace(_LEVELS, tolerance=0.3, layers=0, drop_ratio=1.12),
)
_DEFAULT = Plan(
    Reducing(("peel-3",)),
    Splitting(_DEFAULT_ATTEMPTS, dense_ratio=DENSE_RATIO, leaf_size=20, leaf_to_height=0.045, fattest=_FATTEST),
    Choosing(leaf_scores=("amd",)),
    Multisection(share=0.03, stride=16, levels=1, most_share=0.06),
    _WITHOUT_GEOMETRY,
    Annealing(effort=10),
    sketching=Sketching(share=0.05),
    top=Top(least_patches=5000, strictness=1.2, tolerance=0.2, cuts=2, wide_size=300_000, layers=0.45),
    lowest_volume=2_500_000,
    skips_fat_products=True,
)
# Programs order thousands of graphs up to these sizes. The default would take twice the time for 4% fewer operations.
_TINY_SIZE, _SMALL_SIZE = 1200, 5000
_SMALL_ATTEMPTS = (
    replace(_VERTICES, tolerance=0.3, group=5, coarsest=25, layers=0),
    replace(_LEVELS, layers=0, least_share=0.2),
)
_SMALL = replace(
    _DEFAULT,
    splitting=Splitting(_SMALL_ATTEMPTS, dense_ratio=DENSE_RATIO, leaf_size=110),
    choosing=Choosing(),
    multisection=Multisection(share=0.4, stride=32, levels=1),
    annealing=Annealing(effort=7),
    sketching=Sketching(share=0.3),
    skips_fat_products=False,
)
_TINY = replace(
    _SMALL, splitting=replace(_SMALL.splitting, leaf_size=200), annealing=Annealing(), sketching=Sketching()
)
# The papers' methods make one attempt on each subgraph, and leave the tree as it comes.
_PLAIN = Plan(Reducing(("peel-3",)), Splitting(), Choosing(), Multisection(share=0.03), Greedy(gap=1.05, stride=8))
# With height for free, a thin subtree is best eliminated from its ends, which rotations seldom arrive at.
_TALL = replace(
    _DEFAULT,
    multisection=_PLAIN.multisection,
    greedy=replace(_PLAIN.greedy, growth=_WITHOUT_GEOMETRY.growth),
    top=Top(multisection_share=0.3),
)

# The improver redraws the lower separators, so only the upper ones get the whole search.
_BEST_ATTEMPTS = (
    *(
        replace(attempt, layers=4, rounds=3, least_share=0.02)
        for attempt in (
            replace(_VERTICES, group=2, runs=2, patience=1000),
            replace(_VERTICES, strictness=0.4),
            replace(_VERTICES, strictness=1.3),
            replace(_EDGES, runs=2),
            replace(_LEVELS, sweeps=3, drop_ratio=1.3),
            _QUOTIENT,
        )
    ),
    replace(_VERTICES, most_share=0.02),
    replace(_LEVELS, most_share=0.02, layers=0),
)
_BEST_TOP = Top(
    cuts=12,
    low_cuts=4,
    runs=3,
    width=6,
    reach=1.2,
    least_width=6,
    rounds=4,
    least_volume=600_000,
    effort=5e7,
    multisection_share=0,
    tall=inf,
    share_scale=1,
)
_BEST = Plan(
    Reducing(("peel-leaves-first",)),
    Splitting(_BEST_ATTEMPTS, dense_ratio=DENSE_RATIO, leaf_size=40, leaf_to_height=0.05),
    Choosing(),
    _TALL.multisection,
    _TALL.greedy,
    Annealing(effort=40),
    Improving(moves=700),
    Sketching(share=0.01),
    lowest_volume=inf,
    top=_BEST_TOP,
)

_LOW_TOP = Top(strictness=2.0, low_cuts=2, multisection_share=0.3, tall=inf)
_LOW_FAST_ATTEMPTS = (replace(_VERTICES, strictness=3.0), replace(_LEVELS, strictness=3.0))
_LOW_FAST = replace(
    _FAST,
    reducing=Reducing(("peel-2",)),
    splitting=Splitting(_LOW_FAST_ATTEMPTS, slope=0.6, dense_ratio=DENSE_RATIO, leaf_size=16, leaf_to_height=0.02),
    lowest_volume=inf,
    top=_LOW_TOP,
    skips_fat_products=False,
)
_LOW_ATTEMPTS = (
    replace(_VERTICES, strictness=1.5),
    replace(_EDGES, strictness=2.0),
    replace(_VERTICES, strictness=5.0, runs=2),
    replace(_LEVELS, strictness=3.0, drop_ratio=1.4),
)
_LOW = Plan(
    Reducing(("peel-2",)),
    Splitting(_LOW_ATTEMPTS, slope=0.6, dense_ratio=DENSE_RATIO, leaf_size=8),
    Choosing(exact_size=8),
    Multisection(share=0.01),
    annealing=Annealing(effort=30),
    improving=Improving(moves=100),
    lowest_volume=inf,
    top=_LOW_TOP,
)


def _low_best(slope: float, reducing: Reducing) -> Plan:
    more = replace(_VERTICES, strictness=0.3, coarsest=30, runs=3), replace(_QUOTIENT, strictness=2.0), _BALLS
    splitting = replace(_LOW.splitting, attempts=_LOW_ATTEMPTS + more, slope=slope, leaf_size=12)
    return replace(
        _LOW,
        reducing=reducing,
        splitting=splitting,
        choosing=Choosing(exact_size=12),
        multisection=Multisection(share=0.0),
        improving=Improving(moves=400),
    )


# The plans of the method `nd`. The first is the preset's own, and the rest are its rivals.
_BALANCED_PLANS: dict[Preset, list[Plan]] = {
    "fast": [_FAST],
    "default": [_DEFAULT],
    "best": [_BEST],
}
# Where height is free, the tree takes more rounds to settle.
_TALL_BEST = replace(_BEST, improving=Improving(moves=900))
_TALL_PLANS: dict[Preset, list[Plan]] = {"fast": [_FAST], "default": [_TALL], "best": [_TALL_BEST, _TALL]}
_HEIGHT_PLANS: dict[Preset, list[Plan]] = {
    "fast": [_LOW_FAST],
    "default": [_LOW],
    "best": [_low_best(0.6, _LOW.reducing), _LOW, _low_best(2.0, Reducing())],
}
_PLANS = {"balanced": _BALANCED_PLANS, "ops": _TALL_PLANS, "fill": _TALL_PLANS, "height": _HEIGHT_PLANS}


# For `auto`. `default` saves about 6% of the operations of `fast`, and `best` another 2% beyond the improver. That
# outweighs their time once a core's factorizations have this many operations for each unit of the graph's volume: by
# the forecast, for `default` in place of `fast`, and by the first ordering, for a second one.
_DEFAULT_PAYS_AT_ONCE, _DEFAULT_PAYS, _BEST_PAYS = 4e3, 1e5, 1e7
# Twice the moves save another 1% of the operations, and a move takes as long as 45 of those. So many moves for each
# operation therefore just pay.
_MOVES_PAY = 3e-4
# Below this volume, `default` takes hundredths of a second.
_NEGLIGIBLE_VOLUME = 200_000
# Where no front is larger, the graph is so thin that eliminating it from its ends may beat any dissection.
_THIN_FRONT = 200


@lru_cache(maxsize=64)
def plan_for(
    recipe: Recipe, preset: Preset = "default", objective: ObjectiveName = "balanced", factorizations: int = 1
) -> Plan:
    if recipe.finder != "mixed":
        splitting = Splitting(_paper_attempts(recipe.finder, recipe.selection))
        return _following(recipe, replace(_PLAIN, splitting=splitting), None, objective)
    if preset == "auto":
        return _automatic_plan(recipe, objective, factorizations)
    return _fixed_plan(recipe, preset, objective)


def _paper_attempts(finder: FinderName | None, selection: Selection) -> tuple[Attempt, ...]:
    if finder is None:
        return ()
    attempt = FINDERS[finder]
    return (replace(attempt, selection=selection) if isinstance(attempt, QuotientCoarsening) else attempt,)


def _fixed_plan(recipe: Recipe, preset: Preset, objective: ObjectiveName) -> Plan:
    plan, *rivals = (_following(recipe, plan, preset, objective) for plan in _PLANS[objective][preset])
    amd, ammf = (plan_for(RECIPES[name], objective=objective) for name in ("amd", "ammf"))
    if objective in ("ops", "fill") and recipe == RECIPES["nd"]:
        plan = replace(plan, further_orderings=(FurtherOrdering(amd, most_front=_THIN_FRONT),))
    plan = replace(plan, rivals=(*rivals, amd, ammf) if rivals else ())
    if objective == "height" or (objective, preset) == ("balanced", "best"):
        return _no_worse_than(plan, plan_for(recipe, "fast" if preset == "fast" else "default"))
    if (objective, preset) != ("balanced", "default"):
        return plan
    smalls = [_following(recipe, own, preset, objective) for own in (_TINY, _SMALL)]
    return replace(plan, special_cases=tuple(map(SpecialCase, smalls, (_TINY_SIZE, _SMALL_SIZE))))


def _no_worse_than(plan: Plan, rival: Plan) -> Plan:
    """The plan with one more rival, in each of that one's special cases too."""
    cases = [replace(own, plan=replace(plan, rivals=(*plan.rivals, own.plan))) for own in rival.special_cases]
    return replace(plan, rivals=(*plan.rivals, rival), special_cases=tuple(cases))


def _automatic_plan(recipe: Recipe, objective: ObjectiveName, factorizations: int) -> Plan:
    """`fast`, or `default` with as much improvement as pays. Then a better preset, if the cost shows that it pays."""
    fast, default, best = (plan_for(recipe, fixed, objective) for fixed in FIXED_PRESETS)
    if best.improving.moves and not default.improving.moves:
        default = replace(default, improving=replace(best.improving, per_operation=_MOVES_PAY * factorizations))
    then_best = FurtherOrdering(best, _BEST_PAYS / factorizations)
    then_default = FurtherOrdering(default, _DEFAULT_PAYS / factorizations)
    negligible = SpecialCase(default, most_volume=_NEGLIGIBLE_VOLUME)
    dear = SpecialCase(default, least_work=_DEFAULT_PAYS_AT_ONCE / factorizations)
    cases = [
        replace(own, plan=_followed_by((then_best,), own.plan)) for own in (*default.special_cases, negligible, dear)
    ]
    return replace(_followed_by((then_best, then_default), fast), preset="auto", special_cases=tuple(cases))


def _followed_by(further_orderings: tuple[FurtherOrdering, ...], plan: Plan) -> Plan:
    return replace(plan, further_orderings=further_orderings + plan.further_orderings)


def _following(recipe: Recipe, plan: Plan, preset: Preset | None, objective: ObjectiveName) -> Plan:
    """The plan, with whatever the recipe and the objective say instead."""
    rules, splitting, choosing, greedy = plan.reducing.rules, plan.splitting, plan.choosing, plan.greedy
    if objective in ("ops", "fill") and rules == ("peel-3",):
        rules = ("peel-leaves-first", "peel-3")
    if recipe.separators != "best":
        plan = replace(plan, annealing=Annealing(), improving=Improving(), sketching=Sketching())
    if recipe.domain_score is not None:
        choosing = replace(choosing, leaf_scores=(recipe.domain_score,))
        greedy = replace(greedy, scores=(recipe.domain_score,))
    if recipe.multisector_score is not None:
        choosing = replace(choosing, multisector_scores=(recipe.multisector_score,))
    if recipe.leaf_size is not None:
        splitting = replace(splitting, leaf_size=recipe.leaf_size, leaf_to_height=0.0)
    return replace(
        plan,
        reducing=Reducing(
            rules if recipe.reductions is None else recipe.reductions, recipe.exhaustive, recipe.every_level
        ),
        splitting=replace(splitting, leaf_share=recipe.leaf_share, most_depth=recipe.depth or splitting.most_depth),
        choosing=replace(choosing, separators=recipe.separators),
        greedy=greedy,
        objective=OBJECTIVES[objective],
        preset=preset,
        clusters=recipe.clusters,
        top=None if recipe.clusters else plan.top,
        from_rows=recipe.finder is None and not recipe.reductions,
    )
