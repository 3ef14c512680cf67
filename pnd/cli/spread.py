"""`pnd order` on ranks that each hold a block of the rows, from reading the file to writing the results."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pnd.cli.errors import checking_input, sigterm_interrupts
from pnd.cli.files import read_constraints
from pnd.cli.session import MOST_BEFORE_THE_END, Session
from pnd.cli.summary import Findings, top_levels
from pnd.distributed.ordering import SpreadGraph, order_spread, reason_to_gather
from pnd.distributed.reading import Unspread, read_spread
from pnd.distributed.saving import WRITERS, save_share
from pnd.distributed.share import Share, tree_slice
from pnd.graph.csr import Graph
from pnd.io.formats.market_header import Header
from pnd.io.output.writing import Numbering, extension_of
from pnd.io.streams import display_name
from pnd.problem.options import Options
from pnd.scheduler.teams import Team
from pnd.top.routes import Route

# The top takes about this share of the time, in about this many steps. Only the progress line relies on either.
TOP_SHARE = 0.35
TOP_STEPS = 26
# Scotch numbers the vertices of a Matrix Market file from 1.
MATRIX_BASE = 1


def reason_not_to_spread(session: Session, options: Options, outputs: Sequence[Path]) -> str | None:
    """What the flags alone say against it."""
    flags = {
        f"--{name}": getattr(session.arguments, name) for name in ("pattern", "pivots", "last", "stages", "variable")
    }
    flags["--format"] = None if session.arguments.format == "mtx" else session.arguments.format
    others = {f"a {kind} output": True for kind in map(extension_of, outputs) if kind not in WRITERS}
    return reason_to_gather(options, None, **flags, **others)


def order_file(session: Session, options: Options, outputs: Sequence[Path], team: Team) -> Findings | str:
    """The findings, or else the reason to gather. The master's session then has what was read, if it needs that."""

    def is_wanted(header: Header) -> bool:
        return header.rows == header.columns and reason_to_gather(options, header.rows) is None

    session.progress.begin("read")
    with checking_input():
        lists = session.lists = read_constraints(session.arguments) if team.rank == 0 else {}
        file = read_spread(team, session.arguments.file, is_wanted, session.arguments.format)
    if isinstance(file, Unspread):
        session.stored = file.stored
        return "the graph is small" if file.header else "the file is not in Matrix Market's coordinate form"
    session.notes += [f"{display_name(session.arguments.file)}: {note}" for note in file.notes] * (team.rank == 0)
    session.missing_diagonal = max(int(file.graph.bounds[-1]) - sum(team.share(file.diagonal)), 0)
    edges = sum(team.share(len(file.graph.rows.entries))) // 2
    _show_progress(session, team, options, int(file.graph.bounds[-1]), lists.get("weights"))
    with checking_input():
        share = order_spread(team, file.graph, options, lists.get("weights"), lists.get("blocks"))
    if isinstance(share, str):
        session.graph = _gathered(team, file.graph)
        return share
    del file
    session.tell_notes()
    session.progress.complete()
    return _finish(session, team, share, outputs, edges)


def _show_progress(session: Session, team: Team, options: Options, size: int, weights: Any) -> None:
    """The master's own steps stand for those of all ranks."""
    record, orderings = session.record, options.orderings(size)
    total = max(size if weights is None else int(weights.sum()), 1) * orderings / team.size

    def fraction() -> float:
        steps = sum(not task.ordered for task in record.tasks) / (TOP_STEPS * orderings)
        return min(TOP_SHARE * min(steps, 1) + (1 - TOP_SHARE) * record.ordered / total, MOST_BEFORE_THE_END)

    session.progress.begin("order", fraction)


def _finish(session: Session, team: Team, share: Share, outputs: Sequence[Path], edges: int) -> Findings:
    team.begin("write")
    session.progress.begin("score", lambda: 1.0)
    tree = tree_slice(team, share.ends, share.size)
    nodes, levels = sum(team.share(len(tree.parent))), top_levels(team, tree)
    session.progress.begin("write", lambda: 1.0)
    base = session.arguments.base
    with sigterm_interrupts():
        save_share(team, share, outputs, Numbering(MATRIX_BASE if base is None else base, session.arguments.one_based))
    return Findings(share.size, edges, session.missing_diagonal, None, share.choices, share.cost, None, nodes, levels)


def _gathered(team: Team, graph: SpreadGraph) -> Graph | None:
    """On the master."""
    offsets, entries = graph.rows
    (lengths,) = Route.to_master(team, len(offsets) - 1).send(np.diff(offsets).astype(np.int32))
    (entries,) = Route.to_master(team, len(entries)).send(entries)
    return None if team.rank else Graph(np.append(0, np.cumsum(lengths)), entries, np.ones(len(lengths), np.int32))
