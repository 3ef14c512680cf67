"""The result of `order_distributed`."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pnd import scheduler
from pnd.distributed.share import Share, whole_ordering
from pnd.scheduler.teams import Team
from pnd.tree.cost import Cost
from pnd.tree.exports import checked_base, parmetis_sizes
from pnd.tree.permutation import read_only
from pnd.tree.result import Ordering
from pnd.tree.separators import SeparatorTree

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class DistributedOrdering:
    """What `order_distributed` returns on each rank. `save` and `gather` are collective, and nothing else is.

    Attributes:
        positions: For each of this rank's rows, its position in the order: the rank's slice of `iperm`.
        cost: The exact size and work of the whole factorization.
        top_tree: The top of the separator tree. Each of its leaves may stand for a whole subtree.
        gathered: Why rank 0 had to hold the whole graph, or None if no rank did.
    """

    __module__ = "pnd"

    def __init__(
        self, comm: "Intracomm", order: Share | Ordering, positions: NDArray[np.int32], gathered: str | None = None
    ) -> None:
        self._comm, self._order = comm, order
        self.positions = read_only(positions)
        self.cost: Cost = order.cost
        self.top_tree: SeparatorTree = order.top_tree if isinstance(order, Share) else order.tree
        self.gathered = gathered

    def parmetis_sizes(self, domains: int) -> NDArray[np.int32]:
        """As `Ordering.parmetis_sizes`, from the top of the tree."""
        return parmetis_sizes(self.top_tree, domains)

    def save(self, path: str | os.PathLike[str], *, base: int = 0, one_based: bool = False) -> None:
        """As `Ordering.save`, for .perm, .iperm, .tree, .ord, .npy or .npz. The arguments count on rank 0 alone."""
        from pnd.distributed.saving import save_share
        from pnd.io.output.writing import Numbering, write_outputs

        def write(team: Team) -> None:
            ((file, numbering),) = team.share(
                [] if team.rank else [(Path(path), Numbering(checked_base(base), bool(one_based)))]
            )[0]
            if isinstance(self._order, Share):
                save_share(team, self._order, [file], numbering)
            elif team.rank == 0:
                write_outputs(self._order, [file], None, numbering)

        scheduler.run_team(self._comm, write)

    def gather(self) -> Ordering:
        """The whole result, on every rank. It takes about 20 bytes for each row of the matrix."""
        if isinstance(self._order, Share):
            return scheduler.run_team(self._comm, partial(whole_ordering, share=self._order))
        return self._order

    def __reduce__(self) -> str:
        raise TypeError("a distributed ordering is tied to its communicator: pickle the result of gather()")

    def __repr__(self) -> str:
        cost, rows = self.cost, f"{len(self.positions):,} of {self.top_tree.start[-1]:,} rows"
        return f"<DistributedOrdering, {rows}: nnz={cost.nnz:,}, ops={cost.ops:,}, height={cost.height:,}>"
