"""A recipe, a preset and an objective, spelled out as numbers: a `Plan`, with the settings of each step."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, sqrt
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

from pnd.dissection.settings.attempts import Attempt
from pnd.graph.reductions import PEELED_DEGREES, Rule
from pnd.graph.reductions.dense import DENSE_RATIO
from pnd.leaf import ScoreName

if TYPE_CHECKING:
    from pnd.tree.cost import Cost

Preset = Literal["fast", "default", "best", "auto"]
SeparatorOrder = Literal["dissection", "multisection", "tristage", "best"]
SEPARATOR_ORDERS: tuple[SeparatorOrder, ...] = get_args(SeparatorOrder)

# A subgraph with more than this share counts as the whole graph, of which small components take the rest.
NEARLY_WHOLE = 0.9
# With lighter domains, nearly every vertex would be at the top. From 200 to 2,000 of them are as good.
LIGHTEST_DOMAIN = 12
MOST_DOMAINS = 1000
# A smaller graph is a leaf or two, and has nothing to improve.
SMALLEST_IMPROVED = 100
# A tree with this share of the weight on one path is fat. Its separators have no room to move.
FAT_HEIGHT = 0.15
# The first round's moves. On 3-D meshes they save 2% of the operations, and 80 another 0.2%.
FIRST_MOVES = 50
# A further round orders the domains again. Fewer moves than this would not be worth that.
FEWEST_MOVES = 35
# The heat at the start of the first round, and of the longer one after it, and the one that every round cools to.
# Twice as much loses 2%.
FIRST_HEAT, FURTHER_HEAT, LAST_HEAT = 0.3, 0.4, 0.08
# A graph that is large only since its vertices have more rows than this is too coarse for patches.
MOST_ROWS_PER_VERTEX = 4
# A factor on a band's width. At 1.5, there would be 0.2% more operations, and 1.5% where the patches are tiny.
WIDER = 1.85
# A part with more volume leaves the processor's cache. With more parts, the master would have too much to join.
LARGEST_PART, MOST_PARTS = 600_000, 400


class Round(NamedTuple):
    """Of annealing by vertices."""

    moves: float
    heat: float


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
    sets_dense_aside: bool = True  # rows far longer than the mean too, and not only those beyond `dense_degree`
    # A subgraph is a leaf once it meets any of these.
    leaf_size: int = 100
    leaf_share: float = 0.0
    most_depth: int = 200
    gives_up_fat: bool = False  # its separator is fat. Nor is a crowded graph dissected, or a product formed
    leaf_to_height: float = 0.0  # under tall separators a leaf hardly counts, so it may weigh this multiple of them

    @property
    def dense_ratio(self) -> float:
        return DENSE_RATIO if self.sets_dense_aside else inf

    def idle_at(self, spread: float) -> int:
        """A bit for each attempt that a graph with this spread of degrees goes without."""
        return sum(1 << index for index, attempt in enumerate(self.attempts) if spread < attempt.least_spread)


@dataclass(frozen=True, eq=False)
class Choosing:
    """For the chooser: how leaves and separators are ordered."""

    leaf_score: ScoreName = "damped-mf"
    multisector_score: ScoreName = "damped-mf"
    separators: SeparatorOrder = "best"
    exact_size: int = 0  # leaves up to this size get the lowest tree there is


@dataclass(frozen=True, eq=False)
class Greedy:
    """With separators="best", the candidate that orders a whole subtree greedily."""

    score: ScoreName = "damped-mf"
    gap: float = 0.0  # it is tried on a subgraph if it came this close below,
    goes_first: bool = False  # and before the dissection of a whole graph that is no mesh


@dataclass(frozen=True, eq=False)
class Multisection:
    """With separators="best", the candidate that orders a subtree's top greedily."""

    least_share: float = inf  # it is tried on the subgraphs whose share of the graph is in this range,
    most_share: float = inf
    stride: float = 4  # down to domains lighter by this factor each time,
    levels: int = 3  # at most this often


@dataclass(frozen=True, eq=False)
class Improving:
    """With separators="best", the improver's efforts, each for one unit of the graph's volume."""

    rotations: float = 0.0  # of each tree's top, in steps of about 2 ns. Without them, nothing is improved
    sketch_share: float = inf  # of the graph, down to which the first round has separators, and flows move them
    least_work: float = 0.0  # with fewer operations, that round only cuts them again
    # For the rounds after that: adjacency entries to scan, at about a nanosecond each. On 3-D meshes, 600 save 4%.
    moves: float = 0.0
    per_operation: float = inf  # but at most so many for each operation of the factorization

    def improves(self, size: int) -> bool:
        return self.rotations > 0 and size >= SMALLEST_IMPROVED

    def sketches(self, share: float) -> bool:
        """Whether a subgraph with this share is large enough to sketch."""
        return share > 3 * self.sketch_share

    def domains(self, size: int, volume: int) -> float:
        """For the rotations. More offer more choice, but get fewer sweeps; the best is flat over a factor of 4."""
        return min(sqrt(self.rotations * volume / 50), size / LIGHTEST_DOMAIN, MOST_DOMAINS)

    def first_round(self, work: float) -> Round:
        """`work` is the operations for each unit of the volume."""
        return Round(FIRST_MOVES if work >= self.least_work else 0, FIRST_HEAT)

    def further_rounds(self, work: float) -> list[Round]:
        moves = min(self.moves, self.per_operation * work)
        count = round(sqrt(2 * moves / FEWEST_MOVES)) if moves >= FEWEST_MOVES else 0
        return [Round(moves / count, FURTHER_HEAT - (FURTHER_HEAT - LAST_HEAT) * done / count) for done in range(count)]


@dataclass(frozen=True, eq=False)
class Top:
    """For the top of a large graph's tree, which is found on blocks of rows."""

    least_size: int = 100_000  # a smaller graph is ordered in about the time that the ranks take to start
    least_patches: int = 8_000
    # There are at least this many parts, which 16 ranks share evenly, as long as each has such a volume.
    parts: int = 48
    least_volume: int = 150_000
    # The search for a cut of the patches, as in `Matching`.
    strictness: float = 1.0
    tolerance: float = 0.15
    cuts: int = 2  # attempts on a subgraph near the root, where most of the operations are
    # A band's width, in patches' radii. `reach` narrows it where a layer is a large part of the graph.
    width: float = 4
    reach: float = 0.6
    wide_size: int = 0  # a smaller graph's bands are `WIDER`. In a larger one, they would be the critical path
    most_band: int = 150_000  # a tile's width times its cut edges, which bounds the memory of the rank that gets it,
    least_width: int = 3  # though a narrower band than this would smooth nothing
    tiles: int = 16  # at most so many for the bands of a level,
    least_tile: int = 100_000  # each of this volume, which takes a millisecond or two
    rounds: int = 1  # of flows on it
    rotations: float = 8e6  # the master's steps, for all the separators
    share_scale: float = 1  # in a part, the attempts and the sketch go down to this multiple of their shares
    tall: float = 1500  # under separators this heavy, a part's leaves are larger, and it tries no greedy orders

    def band_width(self, size: int, radius: float, cut_share: float) -> int:
        """The layers on each side of a cut that has this share of the edges, between patches of this radius."""
        width = min(self.width * radius, self.reach / sqrt(cut_share + 1e-9))
        return max(round(WIDER * width if size < self.wide_size else width), 2)

    def part_share(self, volume: int) -> float:
        """A subgraph with more than this share of a graph is divided further."""
        return max(min(1 / self.parts, LARGEST_PART / volume), self.least_volume / volume, 1 / MOST_PARTS)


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
    improving: Improving = Improving()
    objective: Objective = Objective()
    # Graphs up to this volume, and any that were reduced, end with the lowest tree that has the same fill.
    lowest_volume: float = 0
    top: Top | None = None
    preset: Preset | None = None  # that it was made for. The papers' methods have none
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
