"""A recipe, a preset and an objective, spelled out as numbers: a `Plan`, with the settings of each step."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, sqrt
from typing import TYPE_CHECKING, Literal, get_args

from pnd.dissection.settings.attempts import Attempt
from pnd.graph.reductions import PEELED_DEGREES, Rule
from pnd.leaf import ScoreName

if TYPE_CHECKING:
    from pnd.tree.cost import Cost

Preset = Literal["fast", "default", "best", "auto"]
SeparatorOrder = Literal["dissection", "multisection", "tristage", "best"]
SEPARATOR_ORDERS: tuple[SeparatorOrder, ...] = get_args(SeparatorOrder)

# A subgraph with more than this share counts as the whole graph, of which small components take the rest.
NEARLY_WHOLE = 0.9
# With lighter domains, nearly every vertex would be at the top.
LIGHTEST_DOMAIN = 12
MOST_DOMAINS = 1000
# A round of the improver orders the domains again. Fewer moves than this would not be worth that,
FEWEST_MOVES = 35
# and a smaller graph is a leaf or two.
SMALLEST_IMPROVED = 100
# A graph that is large only since its vertices have more rows than this is too coarse for patches.
MOST_ROWS_PER_VERTEX = 4


@dataclass(frozen=True, eq=False)
class Objective:
    """The cost (operations if `squares`, or else entries) times a power of the height."""

    squares: bool = True
    height_power: float = 0.0
    tallest: float = inf  # height beyond this multiple of plain dissection's is dear

    def value(self, cost: "Cost", more: int = 0) -> float:
        """Lower is better. `more` is added to the cost's operations or entries."""
        total = more + (cost.ops if self.squares else cost.nnz)
        return total * float(cost.height) ** self.height_power if self.height_power else total


@dataclass(frozen=True, eq=False)
class Reducing:
    rules: tuple[Rule, ...] = ()
    exhaustive: bool = False
    every_level: bool = False

    @property
    def peeled_degree(self) -> int | None:
        """The rules eliminate vertices with up to so many neighbours, in rounds. None if no rule does."""
        return max((PEELED_DEGREES[rule] for rule in self.rules if rule in PEELED_DEGREES), default=None)


@dataclass(frozen=True, eq=False)
class Splitting:
    """For the splitter. Without attempts, the whole graph is a leaf."""

    attempts: tuple[Attempt, ...] = ()
    strictness: float = 1.0  # of the choice between attempts,
    slope: float = 0.0  # and a penalty there that is linear in the imbalance, as the taller side's height is
    dense_ratio: float = inf  # a row this many times longer than the mean is dense, as is any beyond `dense_degree`
    # A subgraph is a leaf once it meets any of these.
    leaf_size: int = 100
    leaf_share: float = 0.0
    most_depth: int = 200
    fattest: float = 1.0  # its separator has a larger share of its weight
    leaf_to_height: float = 0.0  # under tall separators a leaf hardly counts, so it may weigh this multiple of them

    def idle_at(self, spread: float) -> int:
        """A bit for each attempt that a graph with this spread of degrees goes without."""
        return sum(1 << index for index, attempt in enumerate(self.attempts) if spread < attempt.least_spread)


@dataclass(frozen=True, eq=False)
class Sketching:
    """With separators="best", a first pass that finds the top separators, so that the second can cut them again."""

    share: float = inf  # of the graph, down to which it goes
    layers: int = 2  # of the band in which a separator may move. In a wider one, it would spoil those below

    def is_due(self, share: float) -> bool:
        """Whether a subgraph with this share has two levels or more to sketch."""
        return share > 2 * self.share


@dataclass(frozen=True, eq=False)
class Choosing:
    """For the chooser: how leaves and separators are ordered."""

    leaf_scores: tuple[ScoreName, ...] = ("damped-mf",)
    multisector_scores: tuple[ScoreName, ...] = ("damped-mf",)
    separators: SeparatorOrder = "best"
    exact_size: int = 0  # leaves up to this size get the lowest tree there is
    budget: float = 25.0  # a candidate is given up after scanning the graph this many times
    skips_fat: bool = True  # under a fat separator, where they would only use up the budget, no candidates are tried


@dataclass(frozen=True, eq=False)
class Greedy:
    """With separators="best", the candidate that orders a whole subtree greedily."""

    scores: tuple[ScoreName, ...] = ("damped-mf",)
    gap: float = 0.0  # it is tried on a subgraph if it came this close below,
    stride: float = 1.0  # on subgraphs this many times lighter;
    growth: float = inf  # and on a sparse component, if a ball grows by more than this when its radius doubles


@dataclass(frozen=True, eq=False)
class Multisection:
    """With separators="best", the candidate that orders a subtree's top greedily."""

    share: float = inf  # it is tried on subgraphs with a larger share,
    stride: float = 4  # down to domains lighter by this factor each time,
    levels: int = 3  # at most this often,
    gap: float = 1.1  # and while it comes this close
    most_share: float = inf  # larger subgraphs are left to the annealing


@dataclass(frozen=True, eq=False)
class Annealing:
    """With separators="best", the rearrangement of a finished tree's top."""

    effort: float = 0.0  # in steps of about 2 ns, for each unit of the graph's volume
    least_size: int = 100  # a graph with fewer vertices goes without

    def domains(self, size: int, volume: int) -> float:
        """How many are cut out. More offer more choice, but get fewer sweeps; the best is flat over a factor of 4."""
        return min(sqrt(self.effort * volume / 50), size / LIGHTEST_DOMAIN, MOST_DOMAINS)


@dataclass(frozen=True, eq=False)
class Improving:
    """With separators="best", the improver's effort: adjacency entries to scan for each unit of the graph's volume.

    Each takes about a nanosecond. On 3-D meshes, 40 save 2% of the operations, and 600 save 6%.
    """

    moves: float = 0.0
    per_operation: float = inf  # at most so many for each operation of the first order

    def moves_for(self, size: int, work: float) -> float:
        """`work` is the first order's operations for each unit of the volume."""
        moves = min(self.moves, self.per_operation * work) if size >= SMALLEST_IMPROVED else 0
        return moves if moves >= FEWEST_MOVES else 0

    def rounds(self, moves: float) -> int:
        return round(sqrt(moves / FEWEST_MOVES * 2))


@dataclass(frozen=True, eq=False)
class Top:
    """For the top of a large graph's tree, which is found on blocks of rows."""

    least_size: int = 100_000  # a smaller graph is ordered in about the time that the ranks take to start
    # A patch has this many vertices, as long as there are so many patches. With more, the cuts get no better.
    patch_size: int = 64
    least_patches: int = 8_000
    most_patches: int = 32_000
    # There are at least this many parts, which 16 ranks share evenly, as long as each has such a volume.
    parts: int = 48
    least_volume: int = 150_000
    most_volume: int = 600_000
    most_parts: int = 400
    # The search for a cut of the patches, as in `Matching`.
    strictness: float = 1.0
    tolerance: float = 0.15
    runs: int = 2
    patience: int = 400
    cuts: int = 4  # attempts on a subgraph with more than `high_share`, where most of the operations are,
    low_cuts: int = 1  # and on the others
    high_share: float = 0.1
    quotient_share: float = 0.4  # above this, the quotient-graph coarsener makes one more
    # A band's width, in patches' radii. `reach` narrows it where a layer is a large part of the graph.
    width: float = 4
    reach: float = 0.6
    wide_size: int = 0  # a smaller graph's bands are wider by half. In a larger one, they would be the critical path
    most_band: int = 150_000  # its width times the cut's edges, which bounds the memory of the rank that gets it,
    least_width: int = 3  # though a narrower band than this would smooth nothing
    layers: float = 0.5  # the share of the width that one flow covers,
    rounds: int = 2  # this many times
    domain_share: float = 1 / 150  # the master orders what lies above subtrees with this share, in the parts too,
    effort: float = 8e6  # and anneals it in so many steps
    # Such a graph is dear to factor, and its top is found quickly. In a part, the attempts and the sketch therefore go
    # down to this multiple of their shares.
    share_scale: float = 0.3
    multisection_share: float = inf  # of a part, in place of the plan's share of the graph
    tall: float = 1500  # under separators this heavy, greedy orders of a part's subtrees gain nothing,
    leaf_scale: float = 3  # and its leaves may weigh this many times as much

    def band_width(self, size: int, radius: float, cut_share: float) -> int:
        """The layers on each side of a cut that has this share of the edges, between patches of this radius."""
        width = min(self.width * radius, self.reach / sqrt(cut_share + 1e-9))
        return max(round(1.5 * width if size < self.wide_size else width), 2)

    def part_share(self, volume: int) -> float:
        """A subgraph with more than this share of a graph is divided further."""
        return max(min(1 / self.parts, self.most_volume / volume), self.least_volume / volume, 1 / self.most_parts)


@dataclass(frozen=True, eq=False)
class FurtherOrdering:
    """A further ordering, which is made if the cost of the first shows that it may pay."""

    plan: "Plan"
    least_work: float = 0.0  # operations for each unit of the graph's volume
    most_front: float = inf

    def is_due(self, cost: "Cost", volume: int) -> bool:
        return cost.ops >= self.least_work * volume and cost.largest_front <= self.most_front


@dataclass(frozen=True, eq=False)
class SpecialCase:
    """Another plan, for the graphs within these limits."""

    plan: "Plan"
    most_size: float = inf
    most_volume: float = inf
    least_work: float = 0.0  # forecast operations for each unit of the graph's volume

    def fits(self, size: int, volume: int, forecast: Callable[[], float]) -> bool:
        is_small = size <= self.most_size and volume <= self.most_volume
        return is_small and (not self.least_work or forecast() >= self.least_work * volume)


@dataclass(frozen=True, eq=False)
class Plan:
    reducing: Reducing
    splitting: Splitting
    choosing: Choosing = Choosing()
    multisection: Multisection = Multisection()
    greedy: Greedy = Greedy()
    annealing: Annealing = Annealing()
    improving: Improving = Improving()
    sketching: Sketching = Sketching()
    objective: Objective = Objective()
    # Graphs up to this volume, and any that were reduced, end with the lowest tree that has the same fill.
    lowest_volume: float = 0
    top: Top | None = None
    preset: Preset | None = None  # that it was made for. The papers' methods have none
    skips_fat_products: bool = False  # a product is not formed if its greedy order has a fat front
    clusters: bool = False
    from_rows: bool = False  # a product's columns are ordered greedily, without forming it
    rivals: tuple["Plan", ...] = ()  # whole orderings that compete with this one
    further_orderings: tuple[FurtherOrdering, ...] = ()  # of which the first that is due competes too
    special_cases: tuple[SpecialCase, ...] = ()  # of which the first that fits the graph takes this plan's place

    @property
    def finds_blocks(self) -> bool:
        """The papers' methods, and clusters, take the graph as it is."""
        return self.preset is not None and not self.clusters

    def for_graph(self, size: int, volume: int, forecast: Callable[[], float]) -> "Plan":
        """`forecast` estimates the graph's operations, and is called only if they matter."""
        return next((own.plan for own in self.special_cases if own.fits(size, volume, forecast)), self)

    def further_plan(self, cost: "Cost", volume: int) -> "Plan | None":
        return next((further.plan for further in self.further_orderings if further.is_due(cost, volume)), None)

    def wants_lowest(self, volume: int, is_reduced: bool) -> bool:
        return volume <= self.lowest_volume or (is_reduced and self.lowest_volume > 0)

    def has_top(self, rows: int, vertices: int) -> bool:
        """Whether a graph is divided on blocks of rows, if it has so many vertices, which stand for so many rows."""
        return self.top is not None and min(rows, MOST_ROWS_PER_VERTEX * vertices) >= self.top.least_size
