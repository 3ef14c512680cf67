"""The public functions. SciPy loads only where a matrix is handled, which spares the other MPI ranks."""

import os
import warnings
from array import array
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from pnd import scheduler
from pnd.dissection.kernel.subproblem import Outcome
from pnd.dissection.settings.presets import ObjectiveName, plan_for
from pnd.dissection.settings.recipes import RECIPES, Preset, Recipe
from pnd.dissection.tasks.bisection import bisection
from pnd.dissection.tasks.forks import run_in_place
from pnd.graph.pattern import graph_from_rows
from pnd.graph.product import Pattern
from pnd.io.names import FormatName
from pnd.problem import memory
from pnd.problem.options import Method, Pivots, options_for, placement_for
from pnd.problem.problem import Problem, problem_for
from pnd.problem.subject import subject_of
from pnd.tree.cost import Cost, cost_of
from pnd.tree.result import Ordering, without_graph

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

__all__ = [
    "Ordering",
    "Recipe",
    "evaluate",
    "evaluate_envelope",
    "load",
    "nested_dissection",
    "order",
    "read",
]

Result = TypeVar("Result")


def order(
    A: Any,
    method: Method | Recipe = "nd",
    preset: Preset = "default",
    objective: ObjectiveName = "balanced",
    seed: int = 0,
    workers: int | None = None,
    backend: scheduler.Backend | None = None,
    comm: "Intracomm | None" = None,
    *,
    tries: int = 1,
    pattern: Pattern | None = None,
    last: Any = None,
    stages: Any = None,
    blocks: Any = None,
    weights: Any = None,
    distributed: bool = False,
    pivots: Pivots | None = None,
    factorizations: int = 1,
) -> Ordering:
    """Find a fill-reducing ordering of the pattern of A + A^T.

    The permutation does not depend on `workers`, `backend` or `comm`.

    Args:
        A: A square SciPy sparse matrix or array, a dense array, or a NetworkX graph. It is not changed. A zero
            stored in a sparse format other than DIA is an entry, and a zero in a dense array is not.
        method: A method's name, or a `Recipe`.
        preset: How much time to spend: "fast", "default", "best", or "auto": as much as the factorization repays.
        objective: What to minimise: "ops", "fill", "height", or "balanced": ops unless the tree gets much taller.
        seed: The seed of the random choices, from 0 to 2**64 - 1.
        workers: The number of threads or processes. By default, one for a small matrix, and otherwise the
            physical cores that this process may use, as far as free memory goes.
        backend: "threads" (the default), "processes", "serial", or "mpi" (the default with `comm`).
        comm: An mpi4py communicator. All its ranks must make the call, and the other arguments count on rank 0
            alone. Every rank gets the result, or the same exception.
        tries: Keep the best of this many orderings.
        pattern: "ata" orders the columns of a matrix of any shape for A^T A, and "aat" its rows for A A^T.
        last: Rows to eliminate last, in this order, such as the variables of a Schur complement.
        stages: An integer for each row. Rows of a lower stage are eliminated first.
        blocks: A block size, or an integer label for each row. The rows of a block stay together.
        weights: For each row, the number of unknowns that it stands for. The cost counts them all.
        distributed: With `comm`, `A` is this rank's block of rows with all the columns, or None for no rows. The
            blocks follow each other in rank order, and their pattern is gathered on rank 0. Give it on every rank.
            `order_distributed` leaves the rows where they are.
        pivots: "2x2" pairs each row whose diagonal is zero or tiny with a partner, and keeps the two together. Only
            then do the values matter.
        factorizations: For the preset "auto", how often the pattern will be factored.

    Raises:
        MemoryError: With an estimate of the memory needed, if there is too little.

    Example:
        >>> result = pnd.order(A)
        >>> permuted = A[result.perm][:, result.perm]
    """
    if distributed and comm is None:
        raise ValueError("distributed=True needs a communicator, such as comm=MPI.COMM_WORLD")
    if comm is not None:
        from pnd.distributed.rows import block_of, stacked
    # Gathered even without `distributed`, so that ranks that disagree about it get an error instead of a hang.
    rows = [] if comm is None else scheduler.gather(comm, lambda: block_of(A, comm.Get_rank()) if distributed else None)
    problem: Problem
    result: Ordering | None = None

    def prepare() -> None:
        nonlocal problem
        options = options_for(method, preset, objective, seed, tries, factorizations)
        placement = placement_for(workers, backend, comm)
        matrix = A
        if rows and any(rows):
            if pivots is not None:
                raise ValueError("pivots needs the values on rank 0, which distributed=True does not gather")
            matrix = stacked(rows, square=options.pattern_for(pattern) is None)
            rows.clear()
        problem = problem_for(
            matrix,
            options,
            placement,
            pattern=pattern,
            last=last,
            stages=stages,
            blocks=blocks,
            weights=weights,
            pivots=pivots,
        )

    def finish(outcome: Outcome) -> Ordering:
        nonlocal result
        result = problem.ordering(outcome, complete=comm is not None)
        return result if comm is None else without_graph(result)

    # Even the arguments are checked inside a collective call, so that an error reaches every rank.
    on_master(comm, prepare)
    shared = solve(comm, lambda: problem, finish)
    return result or shared


def solve(
    comm: "Intracomm | None",
    problem: Callable[[], Problem],
    finish: Callable[[Outcome], Result],
    observer: scheduler.Observer | None = None,
) -> Result:
    """Run a problem's tasks. Only the master calls the three functions, and every rank gets what `finish` returns."""
    need = on_master(comm, lambda: problem().need())
    with memory.Explained(lambda: need):
        if comm is None:
            backend, workers = problem().placement
            if backend == "serial" and observer is None and problem().subject.structure.volume < scheduler.INLINE_SIZE:
                return finish(run_in_place(problem().task(), bytearray(1)))
            return finish(scheduler.run(problem().task(), workers=workers, backend=backend, observer=observer))
        outcome = scheduler.run_collective(comm, lambda: problem().task(), observer=observer, fit_cores=True)
        return on_master(comm, lambda: finish(outcome))


def on_master(comm: "Intracomm | None", function: Callable[[], Result]) -> Result:
    """Every rank gets the function's result, or its error."""
    return function() if comm is None else scheduler.on_root(comm, function)


def nested_dissection(
    xadj: Any = None, adjncy: Any = None, *rest: Any, adjacency: Any = None, vweights: Any = None, **options: Any
) -> "tuple[array[int], array[int]]":
    """Order a graph, and return `(perm, iperm)` as `pymetis.nested_dissection` does: two `array.array` of integers.

    Args:
        xadj, adjncy: Vertex v has the neighbours `adjncy[xadj[v]:xadj[v + 1]]`, numbered from 0.
        adjacency: Instead of those, and also as the only positional argument: a `pymetis.CSRAdjacency`, or a list or
            a dict of each vertex's neighbours.
        vweights: The `weights` of `order`, except that 0 counts as 1.
        rest: For pymetis's positional form, `(adjacency, xadj, adjncy, vweights, options)`.
        options: Further keywords of `order`. Of pymetis's own `options`, the seed is used.
    """
    from pnd.problem.adjacency import arrays_of, keywords_of, pattern_of, weights_of

    theirs = options.pop("options", None)
    if rest:
        if len(rest) > 3 or adjacency is not None:
            raise TypeError("the positional arguments are adjacency, xadj, adjncy, vweights and options")
        adjacency, xadj = xadj, adjncy
        adjncy, vweights, theirs = list(rest) + [None, vweights, theirs][len(rest) :]
    if adjacency is not None and (xadj is not None or adjncy is not None):
        raise TypeError("give either adjacency, or xadj and adjncy, but not both")
    if adjncy is None:
        xadj, adjncy = arrays_of(xadj if adjacency is None else adjacency)
    weights = {} if vweights is None else {"weights": weights_of(vweights)}
    options = keywords_of(theirs) | options
    ordering = order(pattern_of(xadj, adjncy), **weights, **options)
    return array("q", ordering.perm.astype(np.int64).tobytes()), array("q", ordering.iperm.astype(np.int64).tobytes())


def evaluate(A: Any, perm: Any, *, pattern: Pattern | None = None, weights: Any = None) -> Cost:
    """The exact cost of the Cholesky factorization of `A[perm][:, perm]`, for the pattern of A + A^T.

    `perm[k]` is the k-th pivot, counted from 0. Anything but a permutation of A's rows raises ValueError.
    `pattern` and `weights` are those of `order`.
    """
    return cost_of(subject_of(A, pattern, weights).graph_under(perm), perm)


def evaluate_envelope(A: Any, perm: Any, column_perm: Any = None) -> Any:
    """The `bandwidth`, envelope `size` and wavefronts of `A[perm][:, perm]`, for the pattern of A + A^T.

    With `column_perm`, the bandwidths, the envelope and the frontsizes of `A[perm][:, column_perm]`, of any shape.
    """
    from pnd.envelope.measures import envelope_of
    from pnd.envelope.unsymmetric import fronts_of

    return envelope_of(subject_of(A).graph(), perm) if column_perm is None else fronts_of(A, perm, column_perm)


def read(path: str | os.PathLike[str], format: FormatName | None = None, *, variable: str | None = None) -> Any:
    """Read a matrix or a graph as a SciPy CSR array with both triangles.

    The content decides the format, unless `format` names one. `variable` names the matrix in a MATLAB file.
    "-" is standard input. What is read past, such as a graph's weights, gets a warning.
    Raises OSError if the file cannot be read, and a ValueError that names it and the cause if its content is bad.
    """
    from pnd.io.reading import read_stored
    from pnd.io.streams import display_name

    stored = read_stored(path, format, variable)
    for note in stored.notes:
        warnings.warn(f"{display_name(path)}: {note}", stacklevel=2)
    return stored.whole()


def load(path: str | os.PathLike[str]) -> Ordering:
    """Read back a result that was saved as .npz.

    Raises OSError if the file cannot be read, and a ValueError that names it and the cause if its content is bad.
    """
    from pnd.io.loading import load_ordering

    return load_ordering(path)


def _order_rows(offsets: Any, columns: Any, **options: Any) -> Ordering:
    """For the C library, like the next: `order` on the index arrays of a CSR matrix, without SciPy."""
    return order(graph_from_rows(offsets, columns), **options)


def _separate_rows(
    offsets: Any,
    columns: Any,
    weights: Any,
    seed: int,
    preset: Preset = "default",
    objective: ObjectiveName = "balanced",
) -> Any:
    """Each vertex's side: 0 or 1, or 2 in the separator."""
    seed, graph = options_for("nd", preset, objective, seed).seed, graph_from_rows(offsets, columns)
    plan = plan_for(RECIPES["nd"], "default" if preset == "auto" else preset, objective)
    return bisection(subject_of(graph, weights=weights).graph(), plan, seed)
