"""The finders that a plan can name, each with its settings. A finder's kernel is imported only when it is built."""

from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Literal

from pnd.separators.quotient import Selection

if TYPE_CHECKING:
    from pnd.separators.partition import Finder


@dataclass(frozen=True, eq=False)
class Attempt:
    """One search for a separator, made on the subgraphs whose share of the graph's weight is in its range."""

    strictness: float = 1.0  # the `Balance` that the finder and the smoothing aim for
    tolerance: float = 0.0
    least_share: float = 0.0
    most_share: float = inf
    least_spread: float = 0.0  # it is made only if the graph's degrees have this variance, over their squared mean
    drop_ratio: float = inf  # once it is this much worse than the best attempt, the subgraphs below go without it
    covers: bool = False  # smooth by vertex covers
    layers: int = 0  # smooth on a band this deep,
    rounds: int = 1  # this many times

    def finder(self) -> "Finder":
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Matching(Attempt):
    group: int = 2  # the most vertices that become one on the fine levels
    runs: int = 1  # separators that share the fine levels
    coarsest: int = 60  # vertices
    patience: int = 400  # the most moves in a row that may fail to improve
    cut_below: float = 0.0  # levels below this share of the vertices carry an edge cut
    level_covers: bool = False  # smooth every second level by vertex covers

    def finder(self) -> "Finder":
        from pnd.separators.multilevel import MatchingFinder

        return MatchingFinder(
            self.strictness,
            self.tolerance,
            group=self.group,
            runs=self.runs,
            coarsest=self.coarsest,
            patience=self.patience,
            cut_below=self.cut_below,
            covers=self.level_covers,
        )


@dataclass(frozen=True, eq=False)
class QuotientCoarsening(Attempt):
    selection: Selection = "qmrdv"
    starts: int = 1

    def finder(self) -> "Finder":
        from pnd.separators.quotient.finder import QuotientFinder

        return QuotientFinder(self.selection, self.strictness, self.tolerance, self.starts)


@dataclass(frozen=True, eq=False)
class Levels(Attempt):
    sweeps: int = 2

    def finder(self) -> "Finder":
        from pnd.separators.levels import LevelFinder

        return LevelFinder(self.strictness, self.tolerance, sweeps=self.sweeps)


@dataclass(frozen=True, eq=False)
class Flow(Attempt):
    flow_rounds: int = 200  # with none, the regions are plain balls

    def finder(self) -> "Finder":
        from pnd.separators.concurrent.regions import flow_finder

        return flow_finder(self.strictness, self.tolerance, rounds=self.flow_rounds)


FinderName = Literal["matching", "quotient", "levels", "flow"]
# The attempt that a recipe's `finder` stands for, as the papers make it.
FINDERS: dict[FinderName, Attempt] = {
    "matching": Matching(0.5, covers=True, runs=3, coarsest=50, level_covers=True),
    "quotient": QuotientCoarsening(0.0, 0.5, covers=True, starts=3),
    "levels": Levels(covers=True),
    "flow": Flow(2.0),
}
