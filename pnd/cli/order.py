"""`pnd order`: read, order, score, write, report."""

import json
from argparse import Namespace
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from pnd import envelope, scheduler
from pnd.cli import spread
from pnd.cli.errors import BadInput, checking_input, sigterm_interrupts
from pnd.cli.files import check_inputs_survive, default_output
from pnd.cli.session import Session, interruptibly
from pnd.cli.summary import Findings, Summary, top_levels
from pnd.dissection.kernel.subproblem import Outcome
from pnd.io.output.atomic import check_writable, write_all
from pnd.io.output.writing import Numbering, check_outputs, needs_matrix, write_outputs
from pnd.scheduler.teams import Solo
from pnd.tree.result import Choices
from pnd.tree.separators import TreeSlice

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def run(arguments: Namespace, world: "Intracomm | None") -> None:
    command = _Order(arguments, world)
    with command.working():
        command.on_master(command.check_files)
        findings = command.order_spread() or command.order_on_master()
        summary = command.on_master(partial(command.summary, findings))
    command.show(json.dumps(asdict(summary)) if arguments.json else summary.text())


class _Order(Session):
    def __init__(self, arguments: Namespace, world: "Intracomm | None") -> None:
        super().__init__(arguments, world)
        self.asked = self.options(arguments.method, arguments.preset)
        extensions = (".perm", ".cperm" if self.asked.is_two_sided else ".tree")
        defaults = [default_output(arguments.file, extension) for extension in extensions]
        self.outputs = list(dict.fromkeys(arguments.output or defaults))
        self.matrix: Any = None
        self.base = arguments.base
        self.labels: Any = None
        self.gathered: str | None = None

    def order_spread(self) -> Findings | None:
        """None without MPI, and where the master must hold the graph."""
        if self.world is None or self.world.Get_size() == 1:
            return None
        result = spread.reason_not_to_spread(self, self.asked, self.outputs) or scheduler.run_team(
            self.world, partial(spread.order_file, self, self.asked, self.outputs), self.record
        )
        if isinstance(result, Findings):
            return result
        self.gathered = result
        return None

    def order_on_master(self) -> Findings:
        self.on_master(self._prepare)
        return self.order(self._finish, traced=self.arguments.trace is not None)

    def _prepare(self) -> None:
        stored = self.read(self.asked)
        if stored and self.problem.subject.pattern is None:
            rows, columns = stored.entries.coords
            self.missing_diagonal = self.size - int(np.count_nonzero(np.bincount(rows[rows == columns])))
        if needs_matrix(self.outputs):
            self.matrix = stored
        if self.base is None:
            self.base, self.labels = (stored.base, stored.labels) if stored else (spread.MATRIX_BASE, None)

    def check_files(self) -> None:
        trace = self.arguments.trace
        kinds = {output.suffix.lower() for output in self.outputs}
        if self.asked.is_two_sided and not kinds & {".cperm", ".npz", ".mtx"}:
            raise BadInput("the columns' order would be lost: add an output that ends in .cperm, .npz or .mtx")
        if ".cperm" in kinds and not self.asked.is_two_sided:
            raise BadInput(f"only --method {envelope.TWO_SIDED} gives the columns' own order, which .cperm holds")
        if self.arguments.base is not None and ".ord" not in kinds:
            self.notes.append("--base applies to .ord alone; --one-based numbers .perm and .iperm from 1")
        if self.arguments.one_based and not kinds & {".perm", ".iperm", ".cperm", ".npy"}:
            self.notes.append("--one-based applies to .perm, .iperm, .cperm and .npy alone")
        with checking_input():
            check_inputs_survive(self.arguments, [*self.outputs, trace] if trace else self.outputs)
            check_outputs(self.outputs)
            if trace is not None:
                check_writable(trace)
                if trace.resolve() in [output.resolve() for output in self.outputs]:
                    raise BadInput(f"{trace}: this is also an output; name another file with --trace")

    def _finish(self, outcome: Outcome) -> Findings:
        self.progress.begin("score", lambda: 1.0)
        ordering = interruptibly(self.problem.ordering, outcome, True)
        measures = self._envelope(outcome) if self.asked.is_envelope else None
        self.progress.begin("write", lambda: 1.0)
        with sigterm_interrupts():
            write_outputs(
                ordering, self.outputs, self.matrix, Numbering(self.base, self.arguments.one_based, self.labels)
            )
        tree = ordering.tree
        levels = top_levels(Solo(), TreeSlice(0, tree.parent, tree.start))
        choices = Choices(outcome.reduced, outcome.dissected, outcome.greedy)
        self.placement = self.problem.placement
        return Findings(
            self.size,
            self.edges,
            self.missing_diagonal,
            ordering.pattern,
            choices,
            ordering.cost,
            measures,
            len(tree.parent),
            levels,
        )

    def _envelope(self, outcome: Outcome) -> dict[str, float]:
        from pnd.envelope.measures import envelope_of
        from pnd.envelope.unsymmetric import fronts_of

        subject = self.problem.subject
        if self.asked.is_two_sided:
            return asdict(interruptibly(fronts_of, subject.matrix, outcome.perm, outcome.column_perm))
        return asdict(interruptibly(envelope_of, interruptibly(subject.graph), outcome.perm))

    def _write_trace(self, stream: BinaryIO) -> None:
        stream.write(json.dumps(scheduler.chrome_trace(self.record, self.progress.seconds)).encode())

    def summary(self, findings: Findings) -> Summary:
        self.progress.end()
        if self.arguments.trace is not None:
            with sigterm_interrupts():
                write_all({self.arguments.trace: self._write_trace})
        backend, workers = self.placement
        return Summary(
            file=self.arguments.file,
            n=findings.size,
            edges=findings.edges,
            missing_diagonal=findings.missing_diagonal,
            pivots=self.arguments.pivots,
            pattern=findings.pattern,
            method=self.arguments.method,
            preset=self.arguments.preset,
            objective=self.arguments.objective,
            tries=self.asked.tries,
            seed=self.asked.seed,
            backend=backend,
            workers=workers,
            gathered=self.gathered,
            **asdict(findings.choices),
            **asdict(findings.cost),
            envelope=findings.envelope,
            tree_nodes=findings.tree_nodes,
            top_levels=findings.top_levels,
            seconds=sum(self.progress.seconds.values()),
            phase_seconds=self.progress.seconds,
            task_seconds=self.record.seconds_by_label(),
            master_peak_bytes=scheduler.peak_memory(),
            # Threads have no memory of their own.
            worker_peak_bytes=None if backend == "threads" else self.record.worker_peak or None,
            outputs=[str(path) for path in self.outputs],
        )
