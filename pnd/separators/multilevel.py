"""Multilevel vertex separators on a hierarchy of matchings (Hendrickson and Rothberg)."""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.random import random_below
from cython.cimports.pnd.graph.types import Bytes, GraphView, Weight
from cython.cimports.pnd.graph.workspace import Workspace
from cython.cimports.pnd.separators.matching import Level, coarsen, finest_level
from cython.cimports.pnd.separators.moves import Mover, grow_from, new_mover, refine_by_moves
from cython.cimports.pnd.separators.partition import Finder, Partition, copy_partition, new_partition, partition_cost
from cython.cimports.pnd.separators.smoothing import smooth_by_vertex_cover


@cython.final
@cython.cclass
class MatchingFinder(Finder):
    """Coarsen, grow a separator on the smallest graph, and refine it on the way back.

    `runs` separators share the fine levels, which are the dear ones, and compete at `shared` of the graph's size.
    """

    group: cython.int
    runs: cython.int
    starts: cython.int
    coarsest: cython.int
    patience: cython.int
    shared: cython.double
    covers: cython.bint

    def __init__(
        self,
        strictness: float = 1.0,
        tolerance: float = 0.0,
        *,
        group: int = 2,
        runs: int = 1,
        starts: int = 3,
        coarsest: int = 60,
        patience: int = 100,
        shared: float = 0.1,
        covers: bool = False,
    ) -> None:
        super().__init__(strictness, tolerance)
        self.group, self.runs, self.starts, self.coarsest = group, runs, starts, coarsest
        self.patience, self.shared, self.covers = patience, shared, covers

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
        mover = new_mover(work, graph.size, self.balance, self.patience)
        heaviest: Weight = max(2, cython.cast(Weight, 2.0 * graph.total / self.coarsest))
        common_size: cython.int = max(self.coarsest, cython.cast(cython.int, self.shared * graph.size))
        common = coarsen(work, coarse, common_size, self.group, heaviest)
        trial = new_partition(work, common.graph.size)
        for run in range(self.runs):
            run_top = work.top
            coarsest = coarsen(work, common, self.coarsest, 2, heaviest)
            self._first_separator(work, mover, coarsest.graph, trial)
            self._uncoarsen(work, mover, coarsest, common.graph, trial)
            if run == 0 or partition_cost(self.balance, trial) < partition_cost(self.balance, partition):
                copy_partition(partition, trial, common.graph.size)
            work.release(run_top)
        self._uncoarsen(work, mover, common, graph, partition)
        work.release(top)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _first_separator(self, work: Workspace, mover: Mover, graph: GraphView, partition: Partition) -> cython.int:
        trial = new_partition(work, graph.size)
        for start in range(self.starts):
            grow_from(mover, graph, trial, random_below(work, graph.size))
            refine_by_moves(mover, graph, trial)
            if start == 0 or partition_cost(self.balance, trial) < partition_cost(self.balance, partition):
                copy_partition(partition, trial, graph.size)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _uncoarsen(
        self, work: Workspace, mover: Mover, level: Level, goal: GraphView, partition: Partition
    ) -> cython.int:
        """Carry the partition of `level` to the finer graph `goal`, refining at each step."""
        steps: cython.int = 0
        while level.graph != goal:
            top = work.top
            side = partition.side
            coarse_side = cython.cast(Bytes, memcpy(work.take(level.graph.size), side, level.graph.size))
            cluster = level.cluster
            level = level.finer
            for vertex in range(level.graph.size):
                side[vertex] = coarse_side[cluster[vertex]]
            work.release(top)
            work.poll()
            refine_by_moves(mover, level.graph, partition)
            steps += 1
            if self.covers and steps % 2 == 0:
                smooth_by_vertex_cover(work, level.graph, partition, self.balance)
        return 0
