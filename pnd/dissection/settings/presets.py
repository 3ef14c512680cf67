"""How much effort each preset spends, and where. `plan.py` explains the fields."""

from dataclasses import replace
from math import inf
from typing import Literal

from pnd.dissection.settings.attempts import Flow, Levels, Matching, QuotientCoarsening
from pnd.dissection.settings.plan import (
    Choosing,
    Greedy,
    Improving,
    Multisection,
    Objective,
    Plan,
    Preset,
    Reducing,
    Splitting,
    Top,
)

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

# Small subgraphs have few of the operations, and get a quicker search.
_FAST_ATTEMPTS = (
    replace(_VERTICES, group=4, layers=2, least_share=0.02),
    replace(_VERTICES, group=4, layers=0, patience=100, most_share=0.02),
    replace(_LEVELS, layers=0, least_share=0.02, drop_ratio=1.1),
)
_DEFAULT_ATTEMPTS = (
    Matching(0.7, 0.3, least_share=0.1, layers=2, group=3, runs=2, coarsest=120, patience=800, cut_below=0.07),
    Matching(0.7, 0.2, most_share=0.1, group=6, coarsest=30),
    # Among hubs, one search is much more a matter of luck than in a mesh.
    Matching(1.2, 0.3, least_share=0.4, least_spread=1, layers=1, patience=300),
    Matching(0.7, 0.3, least_share=0.6, least_spread=1, patience=300),
    replace(_LEVELS, tolerance=0.3, layers=0, drop_ratio=1.12),
)
_SMALL_ATTEMPTS = (
    replace(_VERTICES, tolerance=0.3, group=5, coarsest=25, layers=0),
    replace(_LEVELS, layers=0, least_share=0.2),
)
_BEST_ATTEMPTS = (
    Matching(0.7, 0.15, least_share=0.02, layers=4, rounds=3, runs=2, patience=1000),
    Matching(0.4, 0.15, least_share=0.02, layers=4, rounds=3, group=3),
    Matching(1.3, 0.15, least_share=0.02, layers=4, rounds=3, group=3),
    replace(_EDGES, least_share=0.02, layers=4, rounds=3, runs=2),
    replace(_LEVELS, least_share=0.02, layers=4, rounds=3, sweeps=3, drop_ratio=1.3),
    replace(_QUOTIENT, least_share=0.02, layers=4, rounds=3),
    replace(_VERTICES, most_share=0.02),
    replace(_LEVELS, most_share=0.02, layers=0),
)
_LOW_FAST_ATTEMPTS = (replace(_VERTICES, strictness=3.0), replace(_LEVELS, strictness=3.0))
_LOW_ATTEMPTS = (
    replace(_VERTICES, strictness=1.5),
    replace(_EDGES, strictness=2.0),
    replace(_VERTICES, strictness=5.0, runs=2),
    replace(_LEVELS, strictness=3.0, drop_ratio=1.4),
)
_LOW_BEST_ATTEMPTS = (
    *_LOW_ATTEMPTS,
    replace(_VERTICES, strictness=0.3, coarsest=30, runs=3),
    replace(_QUOTIENT, strictness=2.0),
    Flow(2.0, layers=3, flow_rounds=0),
)

# For the papers' methods, which make one attempt on each subgraph, and leave the tree as it comes.
PLAIN = Plan(Reducing(("peel-3",)), Splitting(sets_dense_aside=False), Choosing(), Multisection(0.03), Greedy(gap=1.05))
FAST = Plan(
    Reducing(("peel-3",)),
    Splitting(_FAST_ATTEMPTS, leaf_size=60, leaf_to_height=0.3, gives_up_fat=True),
    Choosing(leaf_score="amd"),
    improving=Improving(rotations=6),
    top=Top(width=3, reach=0.5, rotations=2e6, tall=inf),
)
# On quadratic elements, the wide bands and the lower shares each save 2% of the operations. Without
# those shares, a tree of scenarios can be twice as tall.
_TOP = Top(least_patches=5000, strictness=1.2, tolerance=0.2, wide_size=300_000, share_scale=0.3)
DEFAULT = Plan(
    Reducing(("peel-3",)),
    Splitting(_DEFAULT_ATTEMPTS, leaf_size=32, leaf_to_height=0.035, gives_up_fat=True),
    Choosing(leaf_score="amd"),
    Multisection(0.03, 0.06, stride=16, levels=1),
    Greedy(goes_first=True),
    Improving(rotations=10, sketch_share=0.03, least_work=2500),
    top=_TOP,
)
# Programs order thousands of graphs up to these sizes. The default would take twice the time, for no fewer operations.
TINY_SIZE, SMALL_SIZE = 1200, 5000
TINY = replace(
    DEFAULT,
    splitting=Splitting(_SMALL_ATTEMPTS, leaf_size=200, gives_up_fat=True),
    choosing=Choosing(),
    multisection=Multisection(),
    improving=Improving(),
    lowest_volume=inf,
)
SMALL = replace(
    TINY,
    splitting=Splitting(_SMALL_ATTEMPTS, leaf_size=110, gives_up_fat=True),
    improving=Improving(rotations=7, sketch_share=0.3, least_work=inf),
    lowest_volume=0,
)
# With height for free, a thin subtree is best eliminated from its ends, which rotations seldom arrive at.
TALL = replace(
    DEFAULT,
    multisection=Multisection(0.03),
    greedy=Greedy(gap=1.05, goes_first=True),
    top=replace(_TOP, rounds=2),
    lowest_volume=2_500_000,
)
BEST = Plan(
    Reducing(("peel-leaves-first",)),
    Splitting(_BEST_ATTEMPTS, leaf_size=40, leaf_to_height=0.05),
    Choosing(),
    Multisection(0.03, 0.12),
    TALL.greedy,
    Improving(rotations=40, sketch_share=0.01, moves=550),
    top=Top(cuts=12, width=6, reach=1.2, least_width=6, rounds=4, least_volume=600_000, rotations=5e7, tall=inf),
    lowest_volume=inf,
)
# Where height is free, the tree takes more rounds to settle. The greedy candidates are left to its rival.
TALL_BEST = replace(
    BEST, multisection=Multisection(), greedy=DEFAULT.greedy, improving=replace(BEST.improving, moves=1800)
)
LOW = Plan(
    Reducing(("peel-2",)),
    Splitting(_LOW_ATTEMPTS, slope=0.6, leaf_size=8),
    Choosing(exact_size=8),
    improving=Improving(rotations=30, moves=100),
    top=Top(strictness=2.0, cuts=4, rounds=2, tall=inf),
    lowest_volume=inf,
)
LOW_FAST = replace(
    LOW,
    splitting=Splitting(_LOW_FAST_ATTEMPTS, slope=0.6, leaf_size=16, leaf_to_height=0.02),
    choosing=FAST.choosing,
    improving=FAST.improving,
)
LOW_BEST = replace(
    LOW,
    splitting=Splitting(_LOW_BEST_ATTEMPTS, slope=0.6, leaf_size=12),
    choosing=Choosing(exact_size=12),
    improving=Improving(rotations=30, moves=400),
)

# The plans of the method `nd`. The first is the preset's own, and the rest are its rivals.
PLANS: dict[ObjectiveName, dict[Preset, list[Plan]]] = {
    "balanced": {"fast": [FAST], "default": [DEFAULT], "best": [BEST]},
    "ops": {"fast": [FAST], "default": [TALL], "best": [TALL_BEST, TALL]},
    "fill": {"fast": [FAST], "default": [TALL], "best": [TALL_BEST, TALL]},
    "height": {"fast": [LOW_FAST], "default": [LOW], "best": [LOW_BEST, LOW]},
}
