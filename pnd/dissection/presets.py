"""How much effort each preset spends, and where: from a recipe and an objective to the driver's plan."""

from dataclasses import replace
from typing import Any

from pnd.dissection.plan import Attempt, Plan
from pnd.dissection.recipes import Recipe

_OBJECTIVES: dict[str, dict[str, Any]] = {
    "balanced": {"height_power": 0.25},
    "ops": {},
    "fill": {"squares": False},
}

_DEFAULT = Plan(
    reductions=(),
    dense_ratio=50,
    leaf_size=100,
    attempts=(Attempt("matching", 0.7),),
    leaf_scores=("damped-mf",),
    multisector_scores=("damped-mf",),
    greedy_scores=("damped-mf",),
    greedy_gap=1.05,
    multisection_share=0.0,
    multisection_levels=3,
    lowest=True,
)
_PRESETS = {"fast": _DEFAULT, "default": _DEFAULT, "best": _DEFAULT}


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
        "quotient": (Attempt("quotient", 0.0, 0.5, {"selection": recipe.selection}, covers=True),),
        "matching": (Attempt("matching", 0.5, 0.0, {"covers": True, "coarsest": 50}, covers=True),),
        "levels": (Attempt("levels", covers=True),),
    }[recipe.finder]
    return replace(
        preset, attempts=attempts, polish_share=Plan.polish_share, dense_ratio=Plan.dense_ratio, lowest=False
    )
