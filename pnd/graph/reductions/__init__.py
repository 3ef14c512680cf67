"""Rules that shrink a graph before it is ordered. `reducer.Reducer` applies them; importing this module is light."""

from typing import Literal, get_args

Rule = Literal[
    "indistinguishable",
    "twins",
    "paths",
    "triangles",
    "simplicial",
    "degree-2",
    "peel-2",
    "peel-3",
    "peel-leaves-first",
]
RULES: tuple[Rule, ...] = get_args(Rule)
PEELED_DEGREES: dict[Rule, int] = {"peel-2": 2, "peel-3": 3, "peel-leaves-first": 2}
