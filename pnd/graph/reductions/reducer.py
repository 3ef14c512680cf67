"""Applies a list of rules to a graph, and expands an order of what is left, the remainder."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memmove
from cython.cimports.pnd.graph.containers.types import Edge, GraphView, Ints, Vertex
from cython.cimports.pnd.graph.containers.view import graph_of, int_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.graph.reductions.alike import merge_indistinguishable, merge_twins
from cython.cimports.pnd.graph.reductions.chains import compress_paths, contract_triangles
from cython.cimports.pnd.graph.reductions.halo import list_halo, unlist_halo
from cython.cimports.pnd.graph.reductions.peeling import eliminate_degree_2, peel
from cython.cimports.pnd.graph.reductions.record import Record, load_records, new_record, store_records, undo_records
from cython.cimports.pnd.graph.reductions.reducer import (
    DEGREE_2,
    INDISTINGUISHABLE,
    PATHS,
    PEEL_3,
    PEEL_LEAVES_FIRST,
    SIMPLICIAL,
    TRIANGLES,
    TWINS,
    Reduction,
)
from cython.cimports.pnd.graph.reductions.simplicial import remove_simplicial
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph
from pnd.graph.reductions import RULES

# Rules can enable one another a vertex at a time, which would take quadratic time and memory to follow. Exhaustive
# application ends once the graphs that its passes began with add up to this many times the first, plus the allowance.
PASS_BUDGET = cython.declare(cython.longlong, 12)
PASS_ALLOWANCE = cython.declare(cython.longlong, 1 << 16)


@dataclass(frozen=True, eq=False, repr=False)
class Reduced:
    """A remainder, the weight eliminated on the way to it, and the records that lead back."""

    remainder: Graph
    eliminated: int
    records: tuple[Any, ...]

    def expand(self, remainder_perm: NDArray[np.int32]) -> NDArray[np.int32]:
        """The order of the graph's interior that an order of the remainder's stands for."""
        remainder_perm = np.ascontiguousarray(remainder_perm, np.int32)
        if len(remainder_perm) != self.remainder.size:
            raise ValueError(f"expected an order of {self.remainder.size} vertices, not {len(remainder_perm)}")
        if not self.records:
            return remainder_perm
        work: Workspace = Workspace()
        reduction, perm = load_reduction(work, self), np.empty(self.records[0][0], np.int32)
        remainder_order, order = int_data(remainder_perm), int_data(perm)
        with cython.nogil:
            expand(work, reduction, remainder_order, order)
        return perm


class Reducer:
    """Rules to apply in the given order: once each, or if `exhaustive` again and again until none applies.

    It holds settings only, so threads may share one.
    """

    def __init__(self, rules: Sequence[str], exhaustive: bool = False) -> None:
        for name in rules:
            if name not in RULES:
                raise ValueError(f"unknown reduction {name!r}; choose from {', '.join(RULES)}")
        self.exhaustive = exhaustive
        self.codes = bytes([RULES.index(name) for name in rules])

    def apply(self, graph: Graph, cancel: bytearray | None = None) -> Reduced:
        """Reduce a graph whose remainder is to be ordered elsewhere."""
        work: Workspace = Workspace(0, cancel)
        view = view_of(work, graph)
        with cython.nogil:
            reduction = self.reduce(work, view)
        return store_reduction(reduction, graph)

    def reduce(self, work: Workspace, graph: GraphView) -> cython.pointer[Reduction]:
        """The result lives on the workspace's stack."""
        reduction = cython.cast(cython.pointer(Reduction), work.take(cython.sizeof(Reduction)))
        reduction.last = cython.NULL
        top = work.top
        if len(self.codes):
            reduction.remainder = list_halo(work, graph)
            self._apply_rules(work, reduction)
        if reduction.last == cython.NULL:
            work.release(top)
            reduction.remainder = graph
        else:
            unlist_halo(reduction.remainder)
        reduction.eliminated = graph.total - reduction.remainder.total
        return reduction

    def _apply_rules(self, work: Workspace, reduction: cython.pointer[Reduction]) -> cython.int:
        budget: Edge = PASS_BUDGET * _volume(reduction.remainder) + PASS_ALLOWANCE
        while budget > 0:
            budget -= _volume(reduction.remainder)
            before = reduction.last
            for index in range(len(self.codes)):
                _try_rule(work, reduction, self.codes[index])
            if not self.exhaustive or reduction.last == before:
                break
        return 0


def store_reduction(reduction: cython.pointer[Reduction], graph: Any) -> Any:
    """The `Reduced` of a graph, which outlives the workspace."""
    remainder = graph if reduction.last == cython.NULL else graph_of(reduction.remainder)
    return Reduced(remainder, reduction.eliminated, store_records(reduction.last))


def load_reduction(work: Workspace, reduced: Any) -> cython.pointer[Reduction]:
    reduction = cython.cast(cython.pointer(Reduction), work.take(cython.sizeof(Reduction)))
    reduction.remainder, reduction.eliminated = view_of(work, reduced.remainder), reduced.eliminated
    reduction.last = load_records(work, reduced.records)
    return reduction


def expand(work: Workspace, reduction: cython.pointer[Reduction], remainder_order: Ints, order: Ints) -> cython.int:
    """Write the order of the graph's interior that an order of the remainder's stands for. The two must not overlap."""
    if reduction.last == cython.NULL:
        memmove(order, remainder_order, reduction.remainder.size * cython.sizeof(Vertex))
        return 0
    return undo_records(work, reduction.last, remainder_order, order)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _volume(graph: GraphView) -> Edge:
    return graph.offsets[graph.size + graph.halo] + graph.size + graph.halo


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _try_rule(work: Workspace, reduction: cython.pointer[Reduction], code: cython.int) -> cython.int:
    if reduction.remainder.size == 0:
        return 0
    top = work.top
    record = new_record(work, reduction.last, reduction.remainder.size)
    remainder = _run_rule(work, reduction.remainder, record, code)
    if remainder == reduction.remainder:
        work.release(top)
    else:
        reduction.remainder = remainder
        reduction.last = record
    return 0


def _run_rule(work: Workspace, graph: GraphView, record: Record, code: cython.int) -> GraphView:
    """A rule returns a smaller graph and fills the record, or returns the graph itself. Both list their halo."""
    if code == INDISTINGUISHABLE:
        return merge_indistinguishable(work, graph, record)
    if code == TWINS:
        return merge_twins(work, graph, record)
    if code == PATHS:
        return compress_paths(work, graph, record)
    if code == TRIANGLES:
        return contract_triangles(work, graph, record)
    if code == SIMPLICIAL:
        return remove_simplicial(work, graph, record)
    if code == DEGREE_2:
        return eliminate_degree_2(work, graph, record)
    return peel(work, graph, record, 3 if code == PEEL_3 else 2, code == PEEL_LEAVES_FIRST)
