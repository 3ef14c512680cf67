"""Multilevel vertex separators on a hierarchy of matchings (Hendrickson and Rothberg)."""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.coarsen.matching import Level, coarsen, finest_level
from cython.cimports.pnd.graph.containers.random import random_below
from cython.cimports.pnd.graph.containers.types import Bytes, GraphView, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import Finder, Partition, copy_partition, new_partition, partition_cost
from cython.cimports.pnd.separators.refine.cuts import cut_to_separator, grow_cut, refine_cut
from cython.cimports.pnd.separators.refine.moves import Mover, grow_from, new_mover, refine_by_moves
from cython.cimports.pnd.separators.refine.smoothing import smooth_by_vertex_cover

# Levels with more than this share of the vertices take most of the time, and are coarsened by whole groups.
FINE_SHARE = cython.declare(cython.double, 0.04)
# A cluster may weigh this many times the mean on the smallest graph. A tighter limit stalls the coarsening.
HEAVIEST = cython.declare(cython.double, 3)


@cython.final
@cython.cclass
class MatchingFinder(Finder):
    """Coarsen, grow a separator on the smallest graph, and refine it on the way back.

    `runs` separators share the fine levels, which are the dear ones, and compete where those end.
    Levels below `cut_below` of its size carry an edge cut instead.
    `covers` smooths every second level.
    `first` finds the smallest graph's separator in place of growing one, and does not go with `cut_below`.
    """

    group: cython.int
    runs: cython.int
    coarsest: cython.int
    patience: cython.int
    cut_below: cython.double
    covers: cython.bint
    first: Finder

    def __init__(
        self,
        strictness: float = 1.0,
        tolerance: float = 0.0,
        *,
        group: int = 2,
        runs: int = 1,
        coarsest: int = 60,
        patience: int = 100,
        cut_below: float = 0.0,
        covers: bool = False,
        first: Finder | None = None,
    ) -> None:
        super().__init__(strictness, tolerance)
        self.group, self.runs, self.coarsest, self.patience = group, runs, coarsest, patience
        self.cut_below, self.covers, self.first = cut_below, covers, first

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find(self, work: Workspace, graph: GraphView, partition: Partition) -> cython.int:
        return self.find_from(work, graph, finest_level(work, graph), partition)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find_from(self, work: Workspace, graph: GraphView, coarse: Level, partition: Partition) -> cython.int:
        top = work.top
        mover = new_mover(work, graph, self.balance, self.patience)
        heaviest: Weight = max(2, cython.cast(Weight, HEAVIEST * graph.total / self.coarsest))
        fine_size: cython.int = max(self.coarsest, cython.cast(cython.int, FINE_SHARE * graph.size))
        common = coarsen(work, coarse, fine_size, self.group, heaviest)
        trial = new_partition(work, common.graph.size)
        # A cut's weight has to fit where a separator's does.
        cut_size: cython.double = self.cut_below * graph.size if graph.offsets[graph.size] < 0x7FFFFFFF else 0
        for run in range(self.runs):
            run_top = work.top
            coarsest = coarsen(work, common, self.coarsest, 2, heaviest)
            self._start(work, mover, coarsest, cut_size, trial)
            self._uncoarsen(work, mover, coarsest, common.graph, cut_size, trial)
            if run == 0 or partition_cost(self.balance, trial) < partition_cost(self.balance, partition):
                copy_partition(partition, trial, common.graph.size)
            work.release(run_top)
        self._uncoarsen(work, mover, common, graph, cut_size, partition)
        work.release(top)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _start(
        self, work: Workspace, mover: Mover, level: Level, cut_size: cython.double, partition: Partition
    ) -> cython.int:
        """Grow a side from a random vertex, and refine it."""
        if self.first is not None:
            return self.first.find(work, level.graph, partition)
        seed = random_below(work, level.graph.size)
        if level.graph.size < cut_size:
            grow_cut(work, mover, level, partition, seed)
            return refine_cut(work, mover, level, partition)
        grow_from(mover, level.graph, partition, seed)
        refine_by_moves(mover, level.graph, partition)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _uncoarsen(
        self,
        work: Workspace,
        mover: Mover,
        level: Level,
        goal: GraphView,
        cut_size: cython.double,
        partition: Partition,
    ) -> cython.int:
        """Carry the partition of `level` to the finer graph `goal`, refining at each step."""
        steps: cython.int = 0
        while level.graph != goal:
            work.poll()
            was_cut: cython.bint = level.graph.size < cut_size
            _project(work, level, partition.side)
            level = level.finer
            if level.graph.size < cut_size:
                refine_cut(work, mover, level, partition)
                continue
            if was_cut:
                cut_to_separator(level.graph, partition)
            refine_by_moves(mover, level.graph, partition)
            steps += 1
            if self.covers and steps % 2 == 0:
                smooth_by_vertex_cover(work, level.graph, partition, self.balance)
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _project(work: Workspace, level: Level, side: Bytes) -> cython.int:
    """Give each vertex of the finer graph its cluster's side."""
    top = work.top
    coarse_side = cython.cast(Bytes, memcpy(work.take(level.graph.size), side, level.graph.size))
    cluster = level.cluster
    for vertex in range(level.finer.graph.size):
        side[vertex] = coarse_side[cluster[vertex]]
    work.release(top)
    return 0
