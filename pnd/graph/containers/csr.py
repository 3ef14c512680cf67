"""The graph as Python holds it: arrays that pickle as buffers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Graph:
    """An undirected graph with positive vertex weights whose sum fits in an int32.

    The last `halo` vertices are not to be ordered. Every row lists interior vertices only; see `Csr` in types.pxd.
    """

    offsets: NDArray[np.int64]
    neighbors: NDArray[np.int32]
    weights: NDArray[np.int32]
    halo: int = 0

    @property
    def size(self) -> int:
        """The number of interior vertices."""
        return len(self.weights) - self.halo

    @property
    def volume(self) -> int:
        """Vertices plus adjacency entries: the measure of how much work the graph is."""
        return len(self.weights) + len(self.neighbors)
