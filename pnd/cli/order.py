"""`pnd order`: read, order, score, write, report."""

import json
from argparse import Namespace
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO

from pnd import scheduler
from pnd.cli.errors import BadInput, checking_input, sigterm_interrupts
from pnd.cli.files import check_inputs_survive, default_output
from pnd.cli.session import Session, interruptibly
from pnd.cli.summary import Summary, top_levels
from pnd.dissection.subproblem import Outcome
from pnd.io.atomic import check_writable, write_all
from pnd.io.writing import check_outputs, needs_matrix, write_outputs
from pnd.tree.cost import cost_of
from pnd.tree.result import Choices, Ordering
from pnd.tree.separators import separator_tree

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def run(arguments: Namespace, world: "Intracomm | None") -> None:
    command = _Order(arguments, world)
    with command.working():
        command.on_master(command.prepare)
        outcome = command.order(command.asked, traced=arguments.trace is not None)
        summary = command.on_master(partial(command.finish, outcome))
    command.show(json.dumps(asdict(summary)) if arguments.json else summary.text())


class _Order(Session):
    def __init__(self, arguments: Namespace, world: "Intracomm | None") -> None:
        super().__init__(arguments, world)
        self.asked = self.request(arguments.method, arguments.preset)
        defaults = [default_output(arguments.file, extension) for extension in (".perm", ".tree")]
        self.outputs = list(dict.fromkeys(arguments.output or defaults))
        self.matrix: Any = None
        self.base = arguments.base

    def prepare(self) -> None:
        self._check_files()
        stored = self.read()
        if needs_matrix(self.outputs):
            self.matrix = stored
        if self.base is None:
            self.base = stored.base

    def _check_files(self) -> None:
        trace = self.arguments.trace
        with checking_input():
            check_inputs_survive(self.arguments, [*self.outputs, trace] if trace else self.outputs)
            check_outputs(self.outputs)
            if trace is not None:
                check_writable(trace)
                if trace.resolve() in [output.resolve() for output in self.outputs]:
                    raise BadInput(f"{trace}: this is also an output; name another file with --trace")

    def finish(self, outcome: Outcome) -> Summary:
        self.progress.begin("score", lambda: 1.0)
        ordering = Ordering(
            outcome.perm,
            self.graph,
            cost=interruptibly(cost_of, self.graph, outcome.perm),
            tree=interruptibly(separator_tree, self.graph, outcome.perm),
            choices=Choices(outcome.reduced, outcome.dissected, outcome.greedy),
        )
        self.progress.begin("write", lambda: 1.0)
        with sigterm_interrupts():
            write_outputs(ordering, self.outputs, self.matrix, self.base)
            self.progress.end()
            if self.arguments.trace is not None:
                write_all({self.arguments.trace: self._write_trace})
        return self._summary(outcome, ordering)

    def _write_trace(self, stream: BinaryIO) -> None:
        stream.write(json.dumps(scheduler.chrome_trace(self.record, self.progress.seconds)).encode())

    def _summary(self, outcome: Outcome, ordering: Ordering) -> Summary:
        cost = ordering.cost
        return Summary(
            file=self.arguments.file,
            n=self.graph.size,
            edges=self.edges,
            method=self.arguments.method,
            preset=self.arguments.preset,
            objective=self.asked.objective,
            tries=self.asked.tries,
            seed=self.asked.seed,
            backend=self.backend,
            workers=self.workers,
            reduced=outcome.reduced,
            dissected=outcome.dissected,
            greedy=outcome.greedy,
            nnz=cost.nnz,
            ops=cost.ops,
            height=cost.height,
            largest_front=cost.largest_front,
            critical_ops=cost.critical_ops,
            tree_nodes=len(ordering.tree.parent),
            top_levels=top_levels(ordering.tree),
            seconds=sum(self.progress.seconds.values()),
            phase_seconds=self.progress.seconds,
            task_seconds=self.record.seconds_by_label(),
            master_peak_bytes=scheduler.peak_memory(),
            # Threads have no memory of their own.
            worker_peak_bytes=None if self.backend == "threads" else self.record.worker_peak or None,
            outputs=[str(path) for path in self.outputs],
        )
