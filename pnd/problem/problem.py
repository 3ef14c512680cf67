"""The checked arguments of an ordering, as one member of a team holds them."""

from collections.abc import Sized
from dataclasses import replace
from math import prod
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

import numpy as np

from pnd.dissection.settings.recipes import check_choice
from pnd.graph.build.pattern import array_of, graph_from_matrix, graph_from_rows, stored_rows
from pnd.graph.build.product import PRODUCTS, Pattern, ProductPattern, product_pattern, sparse_product, star_graph
from pnd.graph.containers.csr import Graph
from pnd.problem import memory
from pnd.problem.constraints import Constraints, constraints_for, weights_for
from pnd.problem.options import Options, PivotKind
from pnd.problem.previous import Previous, previous_for
from pnd.problem.rows import RowPattern, stacked, whole_shape
from pnd.scheduler.team import MASTER, Team
from pnd.spread.assembly import if_symmetric
from pnd.spread.graph import SpreadGraph, dealt
from pnd.spread.routes import Bounds, Indices
from pnd.tree.permutation import checked_permutation

if TYPE_CHECKING:
    from pnd.problem.networks import Network

# Below this volume, the exact test of symmetry stays in the cache, and is quicker than hashing on one thread.
LEAST_SWEPT = 2_000_000
# Unless the rows are longer than this.
LONG_ROW = 400


class Request(NamedTuple):
    """The keywords of `pnd.order` that say what is wanted. Only the options have been checked."""

    options: Options
    pattern: Pattern | None = None
    pivots: PivotKind | None = None
    match: bool = False
    last: Any = None
    stages: Any = None
    blocks: Any = None
    weights: Any = None
    previous: Any = None  # an `Ordering`. The other members only get True
    origin: Any = None

    def costed_pattern(self) -> Pattern | None:
        """Raises ValueError for keywords that do not go together."""
        if self.pattern is not None and self.pattern not in PRODUCTS:
            raise ValueError(
                f"unknown pattern {self.pattern!r}: choose from {', '.join(PRODUCTS)}, or None for A + A^T"
            )
        if self.options.is_two_sided:
            for name, value in list(self._asdict().items())[1:]:
                if value is not None and value is not False and name not in ("previous", "origin"):
                    raise ValueError(
                        f"{name} does not apply to the method {self.options.method}, "
                        "which orders rows and columns apart"
                    )
            # Its `perm` is the order of the rows.
            return "aat"
        if self.pivots is not None:
            check_choice("pivots", self.pivots, get_args(PivotKind))
            if self.match:
                raise ValueError("match is for an unsymmetric matrix and pivots for a symmetric one, so give only one")
        if self.pattern is not None and self.needs_values:
            raise ValueError(
                f"{self.needs_values} does not apply to the pattern {self.pattern!r}, whose diagonal is full"
            )
        return self.pattern

    @property
    def needs_values(self) -> str | None:
        """The keyword that does."""
        return "pivots" if self.pivots is not None else "match" if self.match else None


class Problem(NamedTuple):
    """All but a plain graph is only ever on a team of one."""

    team: Team
    options: Options
    structure: SpreadGraph | ProductPattern
    constraints: Constraints = Constraints()
    pattern: Pattern | None = None
    network: "Network | None" = None  # which stands in for the constraints
    matched_rows: Indices | None = None  # the graph is that of `A[matched_rows]`
    matrix: Any = None  # kept only for the method that orders both its rows and its columns
    previous: Previous | None = None

    @property
    def bounds(self) -> Bounds:
        return self.structure.bounds if isinstance(self.structure, SpreadGraph) else np.array([0, self.structure.size])

    @property
    def edges(self) -> int:
        """For a product, which is not formed, the entries of A: the edges between its rows and its columns."""
        return self.structure.entries // 2 if isinstance(self.structure, SpreadGraph) else len(self.structure.columns)

    def graph(self) -> Graph:
        """The whole graph. That of a product lacks the dense rows."""
        if isinstance(self.structure, SpreadGraph):
            return self.structure.gathered()
        return sparse_product(self.structure, self.team.cancel)

    def graph_under(self, perm: Any) -> Graph:
        """A graph with the right Cholesky factor under `perm`. For a product, it serves no other order."""
        if isinstance(self.structure, SpreadGraph):
            return self.structure.gathered()
        return star_graph(self.structure, [checked_permutation(perm, self.structure.size)], self.team.cancel)


def problem_for(team: Team, matrix: Any, request: Request) -> Problem:
    """`matrix` is the master's matrix or `Graph`, or else a `SpreadGraph` on this team."""
    pattern, matched = request.costed_pattern(), None
    if isinstance(matrix, RowPattern) and (pattern is not None or request.needs_values):
        matrix = stacked(team, matrix, matrix.shape)
    if request.match:
        matrix, matched = _matched(matrix)
    problem = Problem(
        team, request.options, _structure_of(team, matrix, pattern), pattern=pattern, matched_rows=matched
    )
    if request.previous is not None:
        problem = problem._replace(previous=previous_for(request.previous, request.origin, int(problem.bounds[-1])))
    if request.options.is_two_sided:
        return problem._replace(matrix=matrix)
    if team.size > 1 or any(
        value is not None for value in (request.last, request.stages, request.blocks, request.weights)
    ):
        problem = _constrained(problem, request)
    return problem if request.pivots is None else _paired(problem, matrix)


def shape_of(matrix: Any) -> tuple[int, ...]:
    """Anything that is no matrix has none, and gets its error when its graph is built."""
    shape = (matrix.size,) * 2 if isinstance(matrix, Graph) else getattr(matrix, "shape", None)
    return tuple(shape or (len(matrix) if isinstance(matrix, Sized) else 0,) * 2)


def volume_of(matrix: Any) -> int:
    """About that of its graph, before that is built."""
    if isinstance(matrix, RowPattern):
        return matrix.shape[0] + len(matrix.columns)
    if hasattr(matrix, "nnz"):
        return matrix.nnz + matrix.shape[0]
    return matrix.volume if isinstance(matrix, Graph) else prod(shape_of(matrix))


def graph_of(team: Team, matrix: Any) -> Graph:
    if isinstance(matrix, Graph):
        return matrix
    with memory.Explained(memory.need_of_matrix(matrix)):
        if isinstance(matrix, RowPattern):
            whole_shape([matrix.shape], square=True)
            return graph_from_rows(matrix.offsets, matrix.columns, team.cancel)
        return graph_from_matrix(matrix, team.cancel)


def _structure_of(team: Team, matrix: Any, pattern: Pattern | None) -> SpreadGraph | ProductPattern:
    if isinstance(matrix, SpreadGraph):
        return matrix
    if pattern is None:
        return _swept_graph(team, matrix) or dealt(team, graph_of(team, matrix) if team.rank == MASTER else None)
    with memory.Explained(memory.need_of_matrix(matrix)):
        return product_pattern(matrix, pattern)


def _swept_graph(team: Team, matrix: Any) -> SpreadGraph | None:
    """A large symmetric matrix is read on all the threads, in a pass that also finds the rows that are alike."""
    volume = volume_of(matrix)
    if team.size > 1 or (volume * team.workers < LEAST_SWEPT and volume <= LONG_ROW * shape_of(matrix)[0]):
        return None
    with memory.Explained(memory.need_of_matrix(matrix)):
        rows = stored_rows(matrix)
        return rows and if_symmetric(team, np.array([0, len(rows.offsets) - 1]), rows)


def _constrained(problem: Problem, request: Request) -> Problem:
    team, structure, bounds = problem.team, problem.structure, problem.bounds
    if (weights := weights_for(team, bounds, request.weights)) is not None:
        structure = (
            SpreadGraph(team, structure.rows, weights)
            if isinstance(structure, SpreadGraph)
            else replace(structure, weights=weights)
        )
    constraints = constraints_for(team, bounds, request.last, request.stages, request.blocks)
    return problem._replace(structure=structure, constraints=constraints)


def _matched(matrix: Any) -> tuple[Any, Indices]:
    from scipy import sparse

    from pnd.graph.coarsen.transversal import matched_rows

    matrix = sparse.csr_array(matrix if sparse.issparse(matrix) else array_of(matrix) * 1.0)
    rows = matched_rows(matrix)
    return matrix[rows], rows


def _paired(problem: Problem, matrix: Any) -> Problem:
    from pnd.problem.networks import network_of
    from pnd.problem.pivots import sizes_of, with_pairs

    sizes, constraints = sizes_of(matrix), problem.constraints
    network = network_of(problem.graph(), sizes) if constraints.is_free and problem.options.finds_blocks else None
    return problem._replace(network=network, constraints=constraints if network else with_pairs(constraints, sizes))
