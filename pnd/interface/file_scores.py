"""Scoring and drawing the orders of a matrix file, as the commands `eval` and `plot` do."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from pnd.graph.build.product import Pattern
from pnd.interface.file_orders import Progress, warn_of
from pnd.interface.files import load
from pnd.interface.orders import order
from pnd.interface.summary import SHOWN_DOMAINS
from pnd.io.output.atomic import check_inputs_survive
from pnd.problem.files import read_whole
from pnd.problem.options import options_for
from pnd.problem.problem import Problem, Request, problem_for
from pnd.result.ordering import Ordering
from pnd.scheduler.placement import on_root
from pnd.scheduler.team import Team
from pnd.tree.cost import Cost, cost_of
from pnd.tree.permutation import inverse

File = str | os.PathLike[str]


def evaluate_file(
    path: File,
    permutation: File,
    *,
    format: str | None = None,
    variable: str | None = None,
    pattern: Pattern | None = None,
    weights: Any = None,
    bounds: bool = False,
    progress: Progress = lambda phase, fraction: None,
) -> dict[str, Any]:
    """The JSON object of `pnd eval`: the cost of a permutation file and of its inverse, and lower `bounds`."""
    from pnd.bounds.lower import lower_bounds
    from pnd.envelope.measures import envelope_of

    progress("read", lambda: None)
    request = Request(options_for(), pattern, weights=weights)
    _, problem, perm, _ = _read(path, permutation, format, variable, request)
    progress("score", lambda: None)
    cost, other = (cost_of(problem.graph_under(own), own) for own in (perm, inverse(perm)))
    report = {"file": os.fspath(path), "permutation": os.fspath(permutation), "n": len(perm), "edges": problem.edges}
    report |= asdict(cost) | {"pattern": problem.pattern, "inverse": asdict(other), "envelope": None, "bounds": None}
    if problem.pattern is None:
        report["envelope"] = asdict(envelope_of(problem.graph(), perm))
    if bounds:
        progress("bounds", lambda: None)
        # A product's graph lacks its dense rows, and a bound on a subgraph holds for the whole.
        report["bounds"] = asdict(lower_bounds(problem.graph(), problem.team.cancel))
    return report


def plot_file(
    path: File,
    picture: File,
    permutation: File | None = None,
    *,
    format: str | None = None,
    variable: str | None = None,
    title: str = "",
    comm: Any = None,
    progress: Progress = lambda phase, fraction: None,
    **keywords: Any,
) -> tuple[int, int, Cost]:
    """Draw a matrix under a permutation file, or else under `order` with the `keywords`.

    Returns the numbers of vertices and edges, and the cost.
    """
    from pnd.plot import check_picture, draw

    request = Request(
        options_for(), keywords.get("pattern"), match=keywords.get("match", False), weights=keywords.get("weights")
    )
    domains = options_for(domains=keywords.get("domains")).domains
    matrix = problem = perm = None
    result: Any = None

    def read() -> None:
        nonlocal matrix, problem, perm, result
        check_inputs_survive([path] if permutation is None else [path, permutation], [Path(picture)])
        check_picture(picture)
        progress("read", lambda: None)
        matrix, problem, perm, result = _read(path, permutation, format, variable, request)

    def drawn() -> tuple[int, int, Cost]:
        assert problem is not None
        progress("draw", lambda: None)
        graph = problem.graph_under(perm)
        ordering = Ordering(perm, graph, heap=result and result.heap)
        tree = (result if permutation is None else ordering).binary_tree(domains or ordering.domains or SHOWN_DOMAINS)
        draw(graph, ordering, tree, Path(picture), title)
        return graph.size, problem.edges, ordering.cost

    on_root(comm, read)
    if permutation is None:
        progress("graph", lambda: None)
        result = order(matrix, comm=comm, **keywords)
        perm = result.perm
    return on_root(comm, drawn)


def _read(
    path: File, permutation: File | None, format: str | None, variable: str | None, request: Request
) -> tuple[Any, Problem, Any, Any]:
    from pnd.io.permutations import read_permutation

    saved = load(permutation) if permutation is not None and Path(permutation).suffix.lower() == ".npz" else None
    if saved is not None:
        # A whole result knows what it is the order of.
        weights = saved.elimination_tree.weights[saved.iperm]
        weights = request.weights if request.weights is not None or np.all(weights == 1) else weights
        request = request._replace(pattern=request.pattern or saved.pattern, weights=weights)  # type: ignore[arg-type]
    stored, matrix = read_whole(os.fspath(path), format, variable, request, is_for_graph=permutation is not None)
    if saved is not None and saved.row_perm is not None and matrix.shape[0] == len(saved.perm):
        matrix, request = stored.whole()[saved.row_perm[saved.iperm]], request._replace(match=False)
    problem = problem_for(Team(), matrix, request)
    perm = None if permutation is None else read_permutation(permutation, int(problem.bounds[-1]), stored.labels)
    warn_of(path, stored.notes)
    return matrix, problem, perm, saved
