"""The named methods, each a few lines of data for the one driver."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Literal, get_args

from pnd.dissection.settings.attempts import FINDERS, FinderName
from pnd.dissection.settings.plan import SEPARATOR_ORDERS, Preset, SeparatorOrder
from pnd.graph.reductions import RULES, Rule
from pnd.leaf import SCORES, ScoreName
from pnd.separators.quotient import SELECTIONS, Selection

PRESETS: tuple[Preset, ...] = get_args(Preset)
FIXED_PRESETS = PRESETS[:-1]
RecipeName = Literal["nd", "pord", "multipord", "bend", "reduced-nd", "akr", ScoreName]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """A method's parts. The defaults are the method `nd`; a field left as None is chosen by the preset.

    finder: how separators are found; None orders the whole graph greedily.
    selection: which variables the quotient finder eliminates as it coarsens.
    domain_score, multisector_score: the greedy scores for the leaves and for the separators.
    separators: how the separators are ordered: as dissected, all greedily ("multisection"), greedily from the best
        level up ("tristage"), or by the exact choice at each subtree ("best").
    reductions: the rules applied first, in this order; `exhaustive` repeats them, and `every_level` applies them to
        each subgraph.
    clusters: order the clusters that label propagation finds, and then each cluster. This is mostly worse.
    leaf_size, leaf_share, depth: dissection stops at this many vertices, this share of the graph, or this many levels.
    """

    __module__ = "pnd"  # the name in pickles, which must outlast any layout

    finder: Literal["mixed", FinderName] | None = "mixed"
    selection: Selection = "qmrdv"
    domain_score: ScoreName | None = None
    multisector_score: ScoreName | None = None
    separators: SeparatorOrder = "best"
    reductions: tuple[Rule, ...] | None = None
    exhaustive: bool = False
    every_level: bool = False
    clusters: bool = False
    leaf_size: int | None = None
    leaf_share: float = 0.0
    depth: int | None = None

    def __post_init__(self) -> None:
        check_choice("finder", self.finder, ("mixed", *FINDERS, None))
        check_choice("selection", self.selection, SELECTIONS)
        check_choice("domain_score", self.domain_score, (*SCORES, None))
        check_choice("multisector_score", self.multisector_score, (*SCORES, None))
        check_choice("separators", self.separators, SEPARATOR_ORDERS)
        if self.reductions is not None:
            object.__setattr__(self, "reductions", tuple(self.reductions))
            for rule in self.reductions:
                check_choice("reduction", rule, RULES)
        for name, value in (("leaf_size", self.leaf_size), ("depth", self.depth)):
            if value is not None and not (isinstance(value, Integral) and 0 < value < 2**31):
                raise ValueError(f"{name} must be a positive integer, not {value!r}")
        if not 0 <= self.leaf_share <= 1:
            raise ValueError(f"leaf_share must be between 0 and 1, not {self.leaf_share!r}")
        if self.every_level and self.separators != "dissection":
            raise ValueError("every_level needs separators='dissection': contracted vertices have no exact cost")


def check_choice(name: str, value: object, allowed: Iterable[object]) -> None:
    if value not in tuple(allowed):
        raise ValueError(f"unknown {name} {value!r}: choose from {', '.join(map(str, allowed))}")


_PORD = Recipe(
    finder="quotient",
    domain_score="ammf",
    multisector_score="ammf",
    separators="multisection",
    reductions=(),
    leaf_size=100,
    depth=8,
)
RECIPES: dict[RecipeName, Recipe] = {
    "nd": Recipe(),
    "pord": _PORD,
    "multipord": replace(_PORD, separators="tristage"),
    "bend": Recipe(
        finder="matching",
        domain_score="amd",
        multisector_score="amd",
        separators="multisection",
        reductions=(),
        leaf_size=30,
        leaf_share=1 / 32,
    ),
    "reduced-nd": Recipe(
        finder="matching",
        domain_score="amd",
        separators="dissection",
        reductions=("simplicial", "indistinguishable", "twins"),
        every_level=True,
        leaf_size=120,
    ),
    "akr": Recipe(finder="flow", separators="dissection", reductions=(), leaf_size=1),
    **{
        score: Recipe(finder=None, domain_score=score, multisector_score=score, separators="dissection", reductions=())
        for score in SCORES
    },
}
