"""What the writers take from a result."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pnd.tree.columns import EliminationTree
from pnd.tree.cost import Cost
from pnd.tree.separators import SeparatorTree


class OrderingParts(Protocol):
    """An `Ordering` computes some of these when they are first read, so a writer reads only those that it needs."""

    @property
    def perm(self) -> NDArray[np.int32]: ...
    @property
    def iperm(self) -> NDArray[np.int32]: ...
    @property
    def column_perm(self) -> NDArray[np.int32] | None: ...
    @property
    def pattern(self) -> str | None: ...
    @property
    def cost(self) -> Cost: ...
    @property
    def choices(self) -> Any: ...
    @property
    def tree(self) -> SeparatorTree: ...
    @property
    def elimination_tree(self) -> EliminationTree: ...
