"""`pnd eval`: the exact cost of any permutation."""

import json
from argparse import Namespace
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

from pnd.cli.errors import checking_input
from pnd.cli.files import check_inputs_survive
from pnd.cli.rows import cost_rows, labelled, matrix_row
from pnd.cli.session import Session, interruptibly
from pnd.io.permutations import read_permutation
from pnd.tree.cost import Cost, cost_of
from pnd.tree.permutation import inverse

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# The inverse of a good order usually takes a hundred times its ops, and that of a random order about as many.
MUCH_BETTER = 2


def run(arguments: Namespace, world: "Intracomm | None") -> None:
    session = Session(arguments, world)
    with session.working():
        report = session.on_master(partial(_score, session))
    session.show(report)


def _score(session: Session) -> str:
    arguments = session.arguments
    with checking_input():
        check_inputs_survive(arguments, [])
    session.read()
    with checking_input():
        perm = read_permutation(arguments.permutation, session.graph.size)
    session.tell_notes()
    session.progress.begin("score")
    cost, other = (interruptibly(cost_of, session.graph, order) for order in (perm, inverse(perm)))
    if cost.ops > MUCH_BETTER * other.ops:
        session.warn(
            "warning",
            f"{arguments.permutation}: its inverse is much better, with nnz {other.nnz:,} and ops {other.ops:,}; "
            "a .perm file lists the rows in pivot order, and an .iperm file gives each row's position",
        )
    return _json(session, cost, other) if arguments.json else _text(session, cost)


def _json(session: Session, cost: Cost, of_inverse: Cost) -> str:
    files = {"file": session.arguments.file, "permutation": session.arguments.permutation}
    sizes = {"n": session.graph.size, "edges": session.edges}
    return json.dumps(files | sizes | asdict(cost) | {"inverse": asdict(of_inverse)})


def _text(session: Session, cost: Cost) -> str:
    return labelled(
        [
            matrix_row(session.arguments.file, session.graph.size, session.edges),
            ("ordering", session.arguments.permutation),
            *cost_rows(cost.nnz, cost.ops, cost.height, cost.largest_front),
            ("critical", f"{cost.critical_ops:,} ops on the costliest path to a root"),
        ]
    )
