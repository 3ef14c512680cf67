"""How much effort each preset spends, and where: from a recipe and an objective to the driver's plan."""

from dataclasses import replace
from typing import Any

from pnd.dissection.plan import Attempt, Plan
from pnd.dissection.recipes import Recipe, recipe_for

_OBJECTIVES: dict[str, dict[str, Any]] = {
    "balanced": {"height_power": 0.25},
    "ops": {},
    "fill": {"squares": False},
}

_FAST = Plan(
    reductions=("peel-3",),
    dense_ratio=50,
    leaf_to_height=0.8,
    attempts=(
        Attempt("matching", 0.7, options={"group": 4}, least_share=0.02, layers=2),
        Attempt("matching", 0.7, options={"group": 4}, most_share=0.02),
        Attempt("levels", 0.7, least_share=0.02, drop_ratio=1.1),
    ),
    leaf_scores=("damped-mf",),
    multisector_scores=("damped-mf",),
    greedy_scores=("damped-mf",),
    multisection_share=0.6,
    multisection_stride=16,
    multisection_levels=2,
)
_DEFAULT = replace(
    _FAST,
    leaf_to_height=0.3,
    attempts=(
        Attempt("matching", 0.7, options={"group": 3}, layers=3),
        Attempt("levels", 0.7, layers=3, drop_ratio=1.15),
    ),
    greedy_gap=1.05,
    greedy_stride=8,
    multisection_share=0.2,
    multisection_stride=4,
    multisection_levels=3,
    lowest_volume=2_500_000,
)
_BEST = replace(
    _DEFAULT,
    leaf_size=40,
    leaf_to_height=0.05,
    attempts=(
        *(Attempt("matching", strictness, options={"runs": 2}, layers=4, rounds=3) for strictness in (0.4, 0.7, 1.2)),
        Attempt("quotient", 0.7, layers=4, rounds=3, drop_ratio=1.3),
        Attempt("levels", 0.7, options={"sweeps": 3}, layers=4, rounds=3, drop_ratio=1.3),
    ),
    leaf_scores=("damped-mf", "ammf", "amf"),
    multisector_scores=("damped-mf", "ammf", "amf"),
    greedy_scores=("damped-mf", "ammf", "amf"),
    greedy_gap=1.2,
    greedy_stride=1,
    multisection_share=0.0,
    multisection_levels=4,
)
_PRESETS = {"fast": _FAST, "default": _DEFAULT, "best": _BEST}


def plan_for(recipe: Recipe, objective: str) -> Plan:
    plan = _PRESETS[recipe._preset] if recipe.finder == "mixed" else _single_finder(recipe, _PRESETS[recipe._preset])
    given = {
        "leaf_scores": recipe.domain_score and (recipe.domain_score,),
        "greedy_scores": recipe.domain_score and (recipe.domain_score,),
        "multisector_scores": recipe.multisector_score and (recipe.multisector_score,),
        "reductions": recipe.reductions,
        "leaf_size": recipe.leaf_size,
        "most_depth": recipe.depth,
    }
    changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if recipe._preset == "best" and recipe.finder == "mixed":
        rivals = [replace(recipe, _preset="default"), recipe_for("amd", "default"), recipe_for("ammf", "default")]
        changes["rivals"] = tuple(plan_for(rival, objective) for rival in rivals)
    return replace(
        plan,
        separators=recipe.separators,
        exhaustive=recipe.exhaustive,
        every_level=recipe.every_level,
        leaf_share=recipe.leaf_share,
        **changes,
        **_OBJECTIVES[objective],
    )


def _single_finder(recipe: Recipe, preset: Plan) -> Plan:
    """The papers' methods make one attempt on each subgraph, and leave the tree as it comes."""
    attempts = {
        None: (),
        "quotient": (Attempt("quotient", 0.0, 0.5, {"selection": recipe.selection, "starts": 3}, covers=True),),
        "matching": (Attempt("matching", 0.5, 0.0, {"covers": True, "coarsest": 50}, covers=True),),
        "levels": (Attempt("levels", covers=True),),
    }[recipe.finder]
    return replace(
        preset,
        attempts=attempts,
        polish_share=Plan.polish_share,
        dense_ratio=Plan.dense_ratio,
        leaf_to_height=0.0,
        lowest_volume=0,
    )
