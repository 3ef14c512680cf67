"""`pnd order`: read, order, score, write, report."""

import json
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TypeVar, cast

from pnd import scheduler
from pnd.cli.errors import BadInput, checking_input, sigterm_interrupts
from pnd.cli.progress import Progress, on_terminal
from pnd.cli.summary import Summary, top_levels
from pnd.dissection.subproblem import Outcome
from pnd.graph.csr import Graph
from pnd.io.atomic import check_writable, write_all
from pnd.io.writing import check_outputs, write_outputs
from pnd.options import placement_for, request_for
from pnd.tree.cost import cost_of
from pnd.tree.result import Ordering
from pnd.tree.separators import separator_tree

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Result = TypeVar("Result")

COMPRESSED_SUFFIXES = (".gz",)


def run(arguments: Namespace, world: "Intracomm | None") -> None:
    command = _Command(arguments, world)
    is_master = world is None or world.Get_rank() == 0
    with command.progress.shown(is_master and on_terminal(launched=world is not None)):
        if world is None:
            summary = command.finish(command.order_here(command.prepare()))
        else:
            outcome = scheduler.run_collective(world, command.prepare, observer=command.record)
            summary = scheduler.on_root(world, partial(command.finish, outcome))
    show = partial(print, json.dumps(asdict(summary)) if arguments.json else summary.text(), flush=True)
    if world is None:
        show()
    else:
        scheduler.on_root(world, show)


class _Command:
    """The command's steps. Under MPI, only the master takes them."""

    graph: Graph
    backend: str
    workers: int

    def __init__(self, arguments: Namespace, world: "Intracomm | None") -> None:
        self.arguments = arguments
        self.progress = Progress()
        self.record = scheduler.Record(traced=arguments.trace is not None)
        with checking_input():
            self.request = request_for(
                arguments.method, arguments.preset, arguments.objective, arguments.seed, arguments.tries
            )
            self.placement = placement_for(arguments.workers, arguments.backend, world)
        self.outputs = list(dict.fromkeys(arguments.output or _default_outputs(arguments.file)))

    def prepare(self) -> scheduler.Task:
        self.progress.begin("read")
        _check_files(self.arguments.file, self.outputs, self.arguments.trace)
        self.graph = self._read_graph(self.arguments.file)
        self.backend, self.workers = self.placement.settled(self.graph, self.request.tries)
        self.progress.begin("order", lambda: self.record.ordered / max(self.graph.size * self.request.tries, 1))
        return self.request.task(self.graph)

    def _read_graph(self, path: Path) -> Graph:
        # Imported here, so that only the master pays for SciPy.
        from pnd.graph.pattern import graph_from_matrix
        from pnd.io.reading import read_stored

        with checking_input():
            matrix = read_stored(path).entries
        if matrix.shape[0] != matrix.shape[1]:
            raise BadInput(f"{path}: the matrix is {matrix.shape[0]} x {matrix.shape[1]}, not square")
        self.progress.begin("graph")
        return _interruptibly(graph_from_matrix, matrix)

    def order_here(self, task: scheduler.Task) -> Outcome:
        with sigterm_interrupts():
            return scheduler.run(task, workers=self.workers, backend=self.backend, observer=self.record)

    def finish(self, outcome: Outcome) -> Summary:
        self.progress.begin("score")
        cost = _interruptibly(cost_of, self.graph, outcome.perm)
        ordering = Ordering(outcome.perm, cost=cost, tree=_interruptibly(separator_tree, self.graph, outcome.perm))
        self.progress.begin("write")
        with sigterm_interrupts():
            write_outputs(ordering, self.outputs)
            self.progress.end()
            if self.arguments.trace is not None:
                trace = json.dumps(scheduler.chrome_trace(self.record, self.progress.seconds)).encode()
                write_all({self.arguments.trace: partial(_write_bytes, trace)})
        return self._summary(outcome, ordering)

    def _summary(self, outcome: Outcome, ordering: Ordering) -> Summary:
        cost = ordering.cost
        return Summary(
            file=str(self.arguments.file),
            n=self.graph.size,
            edges=len(self.graph.neighbors) // 2,
            method=self.arguments.method,
            preset=self.arguments.preset,
            objective=self.request.objective,
            tries=self.request.tries,
            seed=self.request.seed,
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


def _default_outputs(source: Path) -> list[Path]:
    name = Path(source.stem if source.suffix.lower() in COMPRESSED_SUFFIXES else source.name).stem
    return [Path(f"{name}.perm"), Path(f"{name}.tree")]


def _check_files(source: Path, outputs: list[Path], trace: Path | None) -> None:
    with checking_input():
        source.stat()
        for output in [*outputs, trace] if trace else outputs:
            if output.exists() and output.samefile(source):
                raise BadInput(f"{output}: this is the input file; name another output with -o")
        check_outputs(outputs)
        if trace is not None:
            if trace.resolve() in [output.resolve() for output in outputs]:
                raise BadInput(f"{trace}: this is also an output; name another file with --trace")
            check_writable(trace)


def _write_bytes(content: bytes, stream: BinaryIO) -> None:
    stream.write(content)


@dataclass(frozen=True)
class _Step:
    """A kernel as a task, so that Ctrl-C can cancel it."""

    run: Callable[[bytearray], object]
    label = "step"
    size = 0
    local = True
    ordered = 0


def _interruptibly(kernel: Callable[..., Result], *arguments: object) -> Result:
    return scheduler.run(cast(scheduler.Task, _Step(partial(kernel, *arguments))))
