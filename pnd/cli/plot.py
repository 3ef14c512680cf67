"""`pnd plot`: order a matrix, or take a given permutation, and draw it."""

from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pnd.cli.errors import BadInput, checking_input, sigterm_interrupts
from pnd.cli.files import check_inputs_survive, default_output
from pnd.cli.rows import cost_rows, labelled, matrix_row
from pnd.cli.session import Session, interruptibly
from pnd.io.permutations import read_permutation
from pnd.plot import check_picture, draw
from pnd.tree.result import Ordering, parts_of

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def run(arguments: Namespace, world: "Intracomm | None") -> None:
    session = Session(arguments, world)
    request = session.request(arguments.method, arguments.preset)
    picture = arguments.output or default_output(arguments.file, ".png")
    if request.is_two_sided:
        raise BadInput(f"plot draws one permutation of rows and columns alike, which {request.method} does not give")
    for name in ("last", "stages", "blocks"):
        if arguments.permutation is not None and getattr(arguments, name) is not None:
            raise BadInput(f"--{name} cannot constrain the permutation that --perm gives")
    with session.working():
        perm = session.on_master(partial(_prepare, session, picture))
        outcome = session.order(request) if perm is None else None
        report = session.on_master(lambda: _draw(session, perm if outcome is None else outcome.perm, picture))
    session.show(report)


def _prepare(session: Session, picture: Path) -> Any:
    """The given permutation, or None."""
    with checking_input():
        check_inputs_survive(session.arguments, [picture])
        check_picture(picture)
    labels = session.read().labels
    if session.arguments.permutation is None:
        return None
    with checking_input():
        return read_permutation(session.arguments.permutation, session.size, labels)


def _draw(session: Session, perm: Any, picture: Path) -> str:
    session.tell_notes()
    session.progress.begin("draw")
    graph, file = interruptibly(session.subject.graph_under, perm), session.arguments.file
    ordering = Ordering(perm, graph, **interruptibly(parts_of, graph, perm))
    with sigterm_interrupts():
        draw(graph, ordering, picture, title=default_output(file, "").name)
    cost = ordering.cost
    return labelled(
        [
            matrix_row(file, graph.size, session.edges, session.subject.pattern),
            *cost_rows(cost.nnz, cost.ops, cost.height, cost.largest_front),
            ("wrote", str(picture)),
        ]
    )
