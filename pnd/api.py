"""The public functions. SciPy loads only where a matrix is handled, which spares the other MPI ranks."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pnd import scheduler
from pnd.dissection.recipes import Recipe
from pnd.dissection.subproblem import Outcome
from pnd.graph.csr import Graph
from pnd.io.writing import write_outputs
from pnd.options import Placement, Request, placement_for, request_for
from pnd.tree import result
from pnd.tree.cost import Cost, cost_of
from pnd.tree.separators import separator_tree

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

__all__ = ["Ordering", "Recipe", "evaluate", "order", "read"]


class Ordering(result.Ordering):
    """What `order` returns. It cannot be changed, and its arrays are read-only.

    Attributes:
        perm: `perm[k]` is the k-th pivot, so the matrix to factor is `A[perm][:, perm]`.
        iperm: Each row's position in the order: `iperm[perm[k]] == k`.
        cost: The factor's exact `nnz`, `ops`, `height`, `largest_front` and `critical_ops`.
        tree: The separator tree, as `parent` and `start`.
        choices: How many vertices were `reduced`, `dissected` and ordered by a `greedy` method.
    """

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .perm or a .tree file, as the extension says. It appears complete or not at all."""
        write_outputs(self, [Path(path)])


def order(
    A: Any,
    method: str | Recipe = "nd",
    preset: str = "default",
    objective: str = "balanced",
    seed: int = 0,
    workers: int | None = None,
    backend: str | None = None,
    comm: "Intracomm | None" = None,
    *,
    tries: int = 1,
) -> Ordering:
    """Find a fill-reducing ordering of the pattern of A + A^T.

    The permutation does not depend on `workers`, `backend` or `comm`.

    Args:
        A: A square SciPy sparse matrix or array, or a dense array. It is not changed. A zero stored in a sparse
            format is an entry, and a zero in a dense array is not.
        method: A method's name, or a `Recipe`.
        preset: How much time to spend: "fast", "default" or "best".
        objective: What to minimise: "ops", "fill", or "balanced", which is ops unless the tree gets much taller.
        seed: The seed of the random choices, from 0 to 2**64 - 1.
        workers: The number of threads or processes. By default, one for a small matrix, and otherwise the
            physical cores that this process may use, as far as free memory goes.
        backend: "threads" (the default), "processes", "serial", or "mpi" (the default with `comm`).
        comm: An mpi4py communicator. All its ranks must make the call, and the other arguments count on rank 0
            alone. Every rank gets the result, or the same exception.
        tries: Keep the best of this many orderings.

    Example:
        >>> result = pnd.order(A)
        >>> permuted = A[result.perm][:, result.perm]
    """

    def prepare() -> tuple[Request, Placement, Graph]:
        request = request_for(method, preset, objective, seed, tries)
        return request, placement_for(workers, backend, comm), _graph_of(A)

    if comm is not None:
        return _order_collectively(comm, prepare)
    request, placement, graph = prepare()
    used_backend, used_workers = placement.settled(graph, request.tries)
    outcome = scheduler.run(request.task(graph), workers=used_workers, backend=used_backend)
    return Ordering(outcome.perm, graph, choices=_choices(outcome))


def _order_collectively(comm: "Intracomm", prepare: Callable[[], tuple[Request, Placement, Graph]]) -> Ordering:
    """Even the arguments are checked inside the collective call, so that an error reaches every rank."""
    graph: Graph

    def first_task() -> scheduler.Task:
        nonlocal graph
        request, _, graph = prepare()
        return request.task(graph)

    outcome = scheduler.run_collective(comm, first_task)
    # The other ranks have no graph from which to compute these on first use.
    cost, tree = scheduler.on_root(comm, lambda: (cost_of(graph, outcome.perm), separator_tree(graph, outcome.perm)))
    return Ordering(outcome.perm, cost=cost, tree=tree, choices=_choices(outcome))


def evaluate(A: Any, perm: Any) -> Cost:
    """The exact cost of the Cholesky factorization of `A[perm][:, perm]`, for the pattern of A + A^T.

    `perm[k]` is the k-th pivot, counted from 0. Anything but a permutation of A's rows raises ValueError.
    """
    return cost_of(_graph_of(A), perm)


def read(path: str | os.PathLike[str]) -> Any:
    """Read a Matrix Market file, plain or gzipped, as a SciPy CSR array with both triangles.

    Raises OSError if the file cannot be read, and a ValueError that names it and the cause if its content is bad.
    """
    from pnd.io.reading import read_stored

    return read_stored(path).whole()


def _graph_of(matrix: Any) -> Graph:
    from pnd.graph.pattern import graph_from_matrix

    return graph_from_matrix(matrix)


def _choices(outcome: Outcome) -> result.Choices:
    return result.Choices(outcome.reduced, outcome.dissected, outcome.greedy)
