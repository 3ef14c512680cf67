"""Orders of one matrix file from any source, measured on equal terms, as `pnd compare` does."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pnd.graph.build.product import Pattern
from pnd.interface.file_orders import warn_of
from pnd.interface.files import load
from pnd.interface.summary import SHOWN_DOMAINS
from pnd.problem.files import read_whole
from pnd.problem.options import options_for
from pnd.problem.problem import Request, problem_for
from pnd.result.ordering import Ordering
from pnd.scheduler.team import Team
from pnd.tree.assembly import AssemblyTree
from pnd.tree.permutation import checked_permutation, inverse


class Comparison:
    """A matrix file under a `pattern` and the constraints `last`, `stages`, `blocks` and `weights` of `order`.

    Attributes:
        matrix: What to order. It may be one triangle.
        size, edges: The rows to order, and the edges between them. With a pattern, `edges` counts the entries.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        variable: str | None = None,
        pattern: Pattern | None = None,
        last: Any = None,
        stages: Any = None,
        blocks: Any = None,
        weights: Any = None,
    ) -> None:
        request = Request(options_for(), pattern, last=last, stages=stages, blocks=blocks, weights=weights)
        stored, self.matrix = read_whole(os.fspath(path), format, variable, request)
        self._problem, self._labels = problem_for(Team(), self.matrix, request), stored.labels
        self.size, self.edges = int(self._problem.bounds[-1]), self._problem.edges
        warn_of(path, stored.notes)

    def read_permutation(self, path: str | os.PathLike[str]) -> NDArray[np.int32]:
        """The `perm` in a file that `evaluate_file` takes."""
        from pnd.io.permutations import read_permutation

        if Path(path).suffix.lower() == ".npz":
            saved = load(path)
            if saved.row_perm is not None or saved.pattern != self._problem.pattern:
                made = "match" if saved.row_perm is not None else f"the pattern {saved.pattern or 'A + A^T'}"
                raise ValueError(f"{os.fspath(path)}: this ordering was made with {made}, and the others are not")
        return read_permutation(path, self.size, self._labels)

    def constrained(self, perm: Any) -> NDArray[np.int32]:
        """`perm` with each block where its last row was, and then sorted by stage. One that obeys stays as it is."""
        positions = inverse(checked_permutation(perm, self.size))
        stages, leaders, turns, _ = self._problem.constraints
        block_ends = None
        if leaders is not None:
            latest = np.zeros_like(positions)
            np.maximum.at(latest, leaders, positions)
            block_ends = latest[leaders]
        return np.lexsort([key for key in (positions, turns, block_ends, stages) if key is not None]).astype(np.int32)

    def ordering(self, perm: Any) -> Ordering:
        """Any permutation as a result, with its cost and its trees."""
        return Ordering(perm, self._problem.graph_under(perm), is_constrained=not self._problem.constraints.is_free)

    @staticmethod
    def measures(ordering: Ordering, domains: int | None = None) -> dict[str, Any]:
        """The figures of a result in the JSON object of `pnd compare`, by default for its own `domains`, or 16."""
        domains = (ordering.domains or SHOWN_DOMAINS) if domains is None else domains
        tree, fronts = ordering.binary_tree(domains), ordering.assembly_tree()
        parallel = {"domains": domains, "path": tree.path, "speedup": tree.speedup}
        return asdict(ordering.cost) | parallel | {"peak_stack": fronts.peak_stack, "peak_entries": _peak(fronts)}


def _peak(fronts: AssemblyTree) -> int:
    """The most entries held at once by the finished columns of L, the waiting update matrices and a front."""
    sizes, is_child = fronts.front_sizes.astype(float), fronts.parent >= 0
    entries, updates = (order * (order + 1) / 2 for order in (sizes, sizes - fronts.pivots))
    # A front stays whole, as columns and an update matrix, and frees the update matrices of its children.
    freed = np.bincount(fronts.parent[is_child], updates[is_child], len(sizes))
    return int((np.cumsum(entries - freed) + freed).max(initial=0))
