"""The result of an ordering."""

from dataclasses import FrozenInstanceError, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pnd.graph.csr import Graph
from pnd.tree.cost import Cost, cost_of
from pnd.tree.permutation import checked_permutation, inverse, read_only
from pnd.tree.separators import SeparatorTree, separator_tree


@dataclass(frozen=True)
class Choices:
    """How many vertices were removed by reductions, ordered by dissection, and ordered greedily."""

    reduced: int
    dissected: int
    greedy: int


class Ordering:
    """A permutation with its cost and its separator tree. It cannot be changed, and its arrays are read-only.

    Attributes:
        perm: `perm[k]` is the k-th pivot, so the matrix to factor is `A[perm][:, perm]`.
        choices: How the vertices were ordered, or None if that is not known.

    Give either the graph, from which `cost` and `tree` are computed on first use, or both of those ready-made.
    """

    perm: NDArray[np.int32]
    choices: Choices | None
    _graph: Graph | None
    _iperm: NDArray[np.int32] | None
    _cost: Cost | None
    _tree: SeparatorTree | None

    def __init__(
        self,
        perm: Any,
        graph: Graph | None = None,
        *,
        cost: Cost | None = None,
        tree: SeparatorTree | None = None,
        choices: Choices | None = None,
    ) -> None:
        if graph is None and (cost is None or tree is None):
            raise ValueError("an ordering needs either its graph, or both its cost and its tree")
        perm = read_only(checked_permutation(perm, np.size(perm) if graph is None else graph.size))
        vars(self).update(perm=perm, choices=choices, _graph=graph, _iperm=None, _cost=cost, _tree=tree)

    @property
    def iperm(self) -> NDArray[np.int32]:
        """Each row's position in the order: `iperm[perm[k]] == k`."""
        if self._iperm is None:
            vars(self)["_iperm"] = read_only(inverse(self.perm))
        return vars(self)["_iperm"]

    @property
    def cost(self) -> Cost:
        """The exact size and work of the factorization."""
        if self._cost is None and self._graph is not None:
            vars(self)["_cost"] = cost_of(self._graph, self.perm)
        return vars(self)["_cost"]

    @property
    def tree(self) -> SeparatorTree:
        """The separators and leaves, as ranges of `perm`."""
        if self._tree is None and self._graph is not None:
            vars(self)["_tree"] = separator_tree(self._graph, self.perm)
        return vars(self)["_tree"]

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to {name!r}: an ordering is read-only")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"cannot delete {name!r}: an ordering is read-only")

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickled arrays are writeable.
        vars(self).update(state, perm=read_only(state["perm"]), _iperm=None)

    def __repr__(self) -> str:
        cost = self.cost
        return f"<Ordering of {len(self.perm):,} rows: nnz={cost.nnz:,}, ops={cost.ops:,}, height={cost.height:,}>"
