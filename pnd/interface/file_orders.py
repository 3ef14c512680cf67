"""Ordering a file into files, as the command does. Under MPI, no rank holds the matrix unless it must."""

import json
import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from pnd.dissection.settings.plan import Preset
from pnd.dissection.settings.presets import ObjectiveName
from pnd.dissection.settings.recipes import Recipe
from pnd.interface.arguments import check_previous, masters_request, placement_for
from pnd.interface.solving import reason_to_gather, share_on
from pnd.interface.summary import SHOWN_DOMAINS, Summary, top_levels
from pnd.io.output.atomic import check_inputs_survive, check_writable, write_all
from pnd.io.output.writing import Numbering, check_outputs, extension_of, needs_domains, needs_matrix, write_outputs
from pnd.io.streams import display_name
from pnd.problem.files import Triangles, read_spread, read_whole
from pnd.problem.options import Method, options_for
from pnd.problem.problem import Problem, Request, graph_of, volume_of
from pnd.result.share import Share
from pnd.scheduler.placement import on_ranks
from pnd.scheduler.record import Record, chrome_trace
from pnd.scheduler.resources import peak_memory
from pnd.scheduler.team import MASTER, Backend, Team
from pnd.tree.exports import CUDSS_DOMAINS, checked_base

# It is told each phase as that begins, with a function that gives the share which is done, or None if that is unknown.
Progress = Callable[[str, Callable[[], float | None]], None]

# Tasks report the vertices of the leaves only, and merging takes time too.
MOST_BEFORE_THE_END = 0.99
# A pattern is unsymmetric if this share of the entries of A + A^T are not A's own.
UNSYMMETRIC_SHARE = 0.1


def order_file(
    path: str | os.PathLike[str],
    outputs: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    method: Method | Recipe = "nd",
    preset: Preset = "default",
    objective: ObjectiveName = "balanced",
    seed: int = 0,
    workers: int | None = None,
    backend: Backend | None = None,
    comm: Any = None,
    *,
    tries: int = 1,
    factorizations: int = 1,
    domains: int | None = None,
    balance: float | None = None,
    format: str | None = None,
    variable: str | None = None,
    base: int | None = None,
    one_based: bool = False,
    trace: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **constraints: Any,
) -> Summary:
    """Read a matrix as `read` does, order it as `order` does, and write all the `outputs`, or none.

    With `comm`, all its ranks make the same call, but the `constraints` that are lists count on rank 0 alone.

    Args:
        constraints: The keywords `pattern`, `pivots`, `match`, `last`, `stages`, `blocks`, `weights`, `previous` and
            `origin` of `order`.
        domains: As in `order`. For an .lperm or a .sizes file it is a power of two, by default 512.
        base, one_based: As in `Ordering.save`. By default `base` is a Scotch input's own, and otherwise 1.
        trace: A file for every task and message, in Chrome's trace format.
        progress: It is called with each phase's name, and a function that gives the share that is done, or None.
    """
    if unknown := constraints.keys() - Request._fields[1:]:
        raise TypeError(f"order_file() got an unexpected keyword argument {min(unknown)!r}")
    files = [Path(outputs)] if isinstance(outputs, str | os.PathLike) else [Path(own) for own in outputs]
    run = _Run(os.fspath(path), files, format, variable, Record(trace is not None), progress)

    def request_for() -> Request:
        options = partial(options_for, method, preset, objective, seed, tries, factorizations)
        is_for_files = domains is None and needs_domains(files) and not options().is_envelope
        request = Request(options(CUDSS_DOMAINS if is_for_files else domains, balance), **constraints)
        request.costed_pattern()
        check_previous(request.previous, request.origin)
        check_inputs_survive([path], run.outputs if trace is None else [*run.outputs, Path(trace)])
        _check_outputs(request, run.outputs, trace)
        checked_base(base or 0)
        return request

    def on_team(team: Team, request: Request) -> Summary:
        share = run.ordered(team, request)
        numbering = Numbering(run.source.base if base is None else base, one_based, run.source.labels)
        found = run.written(team, request, share, numbering)
        found |= {"method": method if isinstance(method, str) else "recipe", "preset": preset, "objective": objective}
        return Summary(**found, tries=tries, seed=seed, backend=team.backend, workers=team.workers)

    def on_rank(team: Team) -> Summary:
        placement_for(workers, backend, team.size)
        request = masters_request(team, request_for)
        run.read(team, request)
        return on_team(team, request)

    if comm is not None:
        summary = on_ranks(comm, on_rank, run.record)
    else:
        placement, request = placement_for(workers, backend), request_for()
        run.read(Team(), request)
        summary = placement.team(run.volume or 0, tries, run.record).perform(partial(on_team, request=request))
    if trace is not None and (comm is None or comm.Get_rank() == MASTER):
        text = json.dumps(chrome_trace(run.record, summary.phase_seconds)).encode()
        write_all({Path(trace): lambda stream: stream.write(text) and None})  # type: ignore[dict-item]
    return run.with_totals(summary)


class _Source(NamedTuple):
    """What a file tells beside its pattern."""

    notes: tuple[str, ...] = ()
    base: int = 1
    labels: Any = None
    triangles: Triangles = Triangles()
    is_general: bool = False  # no symmetry is declared or implied


class _Run:
    """The phases of one call."""

    def __init__(
        self,
        path: str,
        outputs: list[Path],
        format: str | None,
        variable: str | None,
        record: Record,
        progress: Progress | None,
    ) -> None:
        self.path, self.outputs, self.record, self.source = path, outputs, record, _Source()
        self.matrix: Any = None
        self.volume: int | None = None  # about that of its graph, if this member has read it whole
        self._format, self._variable, self._progress = format, variable, progress
        self._seconds: dict[str, float] = {}
        self._phase = "", 0.0
        self._stored: Any = None
        self._gathered: str | None = None
        self._problem: Problem | None = None
        self._edges = 0

    def read(self, team: Team, request: Request) -> None:
        self._begin("read")
        self._gathered = reason_to_gather(request) or (
            "an .mtx output needs the values" if needs_matrix(self.outputs) else None
        )
        if team.size > 1 and not self._gathered:
            self.matrix, facts, triangles = read_spread(team, self.path, self._format, self._variable)
            is_general = facts.symmetry == "general" and not facts.is_simple
            self.source = _Source(facts.notes, facts.base, facts.labels, triangles, is_general)
        elif team.rank == MASTER:
            self._read_whole(request)

    def ordered(self, team: Team, request: Request) -> Share:
        matrix, self.matrix = self.matrix, None
        if self.volume is not None:
            self._begin("graph")
            if request.costed_pattern() is None and not request.needs_values:
                matrix = graph_of(team, matrix)
        share, _ = share_on(team, matrix, request, self._accepted, self._gathered)
        return share

    def written(self, team: Team, request: Request, share: Share, numbering: Numbering) -> dict[str, Any]:
        """The fields of the summary that are known by then."""
        self._begin("score", lambda: 1.0)
        size, levels = team.total(len(share.perm)), top_levels(team, share.tree)
        edges, (below, on, above), is_general = team.on_master(lambda: (self._edges, *self.source[3:]))
        envelope = team.on_master(lambda: self._envelope(share) if request.options.is_envelope else None)
        domains = request.options.domains or (CUDSS_DOMAINS if needs_domains(self.outputs) else SHOWN_DOMAINS)
        # An envelope has no separators for the ranks to share.
        speedup = None if request.options.is_envelope else share.binary_tree(team, domains).speedup
        self._begin("write", lambda: 1.0)
        team.begin("write")
        write_outputs(share, self.outputs, self._stored, numbering, team)
        self._begin("")
        is_whole = is_general and share.pattern is None and min(below, above) > 0
        assert share.choices is not None
        return {
            "file": self.path,
            "n": size,
            "edges": edges,
            "missing_diagonal": max(size - on, 0) if share.pattern is None else 0,
            "unsymmetric": is_whole and below + above < (1 - UNSYMMETRIC_SHARE) * 2 * edges,
            "pivots": request.pivots,
            "match": request.match,
            "pattern": share.pattern,
            "gathered": share.gathered if team.size > 1 else None,
            **asdict(share.choices),
            **asdict(share.cost),
            "domains": domains,
            "speedup": speedup,
            "envelope": envelope,
            "tree_nodes": team.total(len(share.tree.parent)),
            "top_levels": levels,
            "seconds": sum(self._seconds.values()),
            "phase_seconds": self._seconds,
            "task_seconds": {},
            "master_peak_bytes": team.on_master(peak_memory),
            "worker_peak_bytes": None,
            "outputs": [str(path) for path in self.outputs],
        }

    def with_totals(self, summary: Summary) -> Summary:
        """The master's record is complete only once the team has dissolved. Threads have no memory of their own."""
        peak = None if summary.backend == "threads" else self.record.worker_peak or None
        return replace(summary, task_seconds=self.record.seconds_by_label(), worker_peak_bytes=peak)

    def _read_whole(self, request: Request) -> None:
        stored, self.matrix = read_whole(self.path, self._format, self._variable, request, is_for_graph=True)
        triangles = Triangles().counting(stored.coordinates.row, stored.coordinates.col)
        self.source = _Source(stored.notes, stored.base, stored.labels, triangles, stored.symmetry == "general")
        self._stored = stored if needs_matrix(self.outputs) else None
        self.volume = volume_of(self.matrix) * (
            1 + (self.matrix is stored.coordinates and stored.symmetry != "general")
        )

    def _accepted(self, problem: Problem) -> None:
        """The notes wait until now, since a bad input gets one line and no more."""
        structure = problem.structure
        self._problem = problem if problem.options.is_envelope else None
        self._edges = problem.edges
        warn_of(self.path, self.source.notes * (problem.team.rank == MASTER))
        total = max(problem.team.total(structure.weights.sum(dtype=np.int64)) * problem.options.orderings, 1)
        # Until a task has ordered something, a bar would only sit at zero.
        self._begin("order", lambda: min(self.record.ordered / total, MOST_BEFORE_THE_END) or None)
        if progress := self._progress:
            self.record.on_improvement = lambda share, ops: progress(f"improve, from {ops:.4g} ops", lambda: share)

    def _envelope(self, share: Share) -> dict[str, float]:
        from pnd.envelope.measures import envelope_of
        from pnd.envelope.unsymmetric import fronts_of

        assert self._problem is not None
        if self._problem.options.is_two_sided:
            return asdict(fronts_of(self._problem.matrix, share.perm, share.column_perm))
        return asdict(envelope_of(self._problem.graph(), share.perm))

    def _begin(self, phase: str, fraction: Callable[[], float | None] = lambda: None) -> None:
        (last, since), now = self._phase, perf_counter()
        if last:
            self._seconds[last] = now - since
        self._phase = phase, now
        if phase and self._progress is not None:
            self._progress(phase, fraction)


def warn_of(path: str | os.PathLike[str], notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(f"{display_name(path)}: {note}", stacklevel=3)


def _check_outputs(request: Request, outputs: list[Path], trace: str | os.PathLike[str] | None) -> None:
    kinds = set(map(extension_of, outputs))
    for is_made, side, kind, cause in (
        (request.options.is_two_sided, "columns", ".cperm", "--method unsymmetric-sloan"),
        (request.match, "rows", ".rperm", "--match"),
    ):
        if is_made and not kinds & {kind, ".npz", ".mtx"}:
            raise ValueError(f"the {side}' order would be lost: add an output that ends in {kind}, .npz or .mtx")
        if kind in kinds and not is_made:
            raise ValueError(f"only {cause} gives the {side}' own order, which {kind} holds")
    if needs_domains(outputs) and (domains := request.options.domains or 1) & (domains - 1):
        raise ValueError(f"an .lperm or a .sizes file needs a power of two of domains, not {domains}")
    check_outputs(outputs)
    if trace is not None:
        check_writable(Path(trace))
        if Path(trace).resolve() in [output.resolve() for output in outputs]:
            raise ValueError(f"{os.fspath(trace)}: this is also an output; name another file with --trace")
