"""The options of an ordering, validated: what to compute, and where."""

import operator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

from pnd.constraints import UNCONSTRAINED, Constraints, Indices
from pnd.dissection import forks
from pnd.dissection.presets import plan_for
from pnd.dissection.recipes import OBJECTIVES, Recipe, recipe_for
from pnd.dissection.tasks import HEAT, ordering_task
from pnd.graph.csr import Graph
from pnd.scheduler import BACKENDS, DEFAULT_BACKEND, Task, default_workers

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# Below this many vertices and adjacency entries, an ordering is over before a pool has paid for its start.
SMALL_VOLUME = 100_000

# Allowances for the default number of workers: an interpreter with NumPy, and a task on a part of the graph.
PROCESS_BYTES = 60_000_000
WORKER_BYTES_PER_VOLUME = 20


@dataclass(frozen=True)
class Request:
    """All that the permutation depends on, beside the matrix and the constraints."""

    recipe: Recipe
    objective: str
    seed: int
    tries: int

    @property
    def orderings(self) -> int:
        """How many whole orderings compete: the tries, and the preset's rival methods."""
        return self.tries + len(plan_for(self.recipe, self.objective).rivals)

    @property
    def at_once(self) -> int:
        """How many of them are under way together."""
        return self.orderings - max(self.tries - HEAT, 0)

    def task(self, graph: Graph, constraints: Constraints = UNCONSTRAINED) -> Task:
        return cast(Task, constraints.task(graph, self._staged_task))

    def _staged_task(self, graph: Graph, stages: Indices | None) -> forks.Task:
        return ordering_task(graph, self.recipe, self.objective, self.seed, self.tries, stages)


@dataclass(frozen=True)
class Placement:
    """Where the tasks run. `workers` is None until a graph has decided it."""

    backend: str
    workers: int | None

    def settled(self, graph: Graph, tries: int) -> tuple[str, int]:
        """The back end and the number of workers that will really run."""
        workers = self.workers or self._default_workers(graph, tries)
        if self.backend == "serial" or (workers == 1 and self.backend != "mpi"):
            return "serial", 1
        return self.backend, workers

    def _default_workers(self, graph: Graph, tries: int) -> int:
        if self.backend == "serial" or graph.volume * tries < SMALL_VOLUME:
            return 1
        return default_workers(WORKER_BYTES_PER_VOLUME * graph.volume + PROCESS_BYTES * (self.backend == "processes"))


def request_for(method: str | Recipe, preset: str, objective: str, seed: int, tries: int) -> Request:
    _check_choice("objective", objective, OBJECTIVES)
    recipe = recipe_for(method, preset)
    return Request(recipe, objective, _integer("seed", seed, 0, 64), _integer("tries", tries, 1, 31))


def placement_for(workers: int | None, backend: str | None, comm: "Intracomm | None") -> Placement:
    if workers is not None:
        workers = _integer("workers", workers, 1, 31)
    if backend is not None:
        _check_choice("backend", backend, BACKENDS)
    if comm is not None:
        if backend not in (None, "mpi"):
            raise ValueError(f"backend {backend!r} cannot be used under MPI, where the ranks are the workers")
        if workers not in (None, comm.Get_size()):
            raise ValueError(f"workers is {workers}, but under MPI the {comm.Get_size()} ranks are the workers")
        return Placement("mpi", comm.Get_size())
    if backend == "mpi":
        raise ValueError("backend 'mpi' needs a communicator, such as comm=MPI.COMM_WORLD")
    if backend == "serial" and workers not in (None, 1):
        raise ValueError(f"backend 'serial' has one worker, not {workers}")
    return Placement(backend or DEFAULT_BACKEND, workers)


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"unknown {name} {value!r}: choose from {', '.join(choices)}")


def _integer(name: str, value: Any, least: int, bits: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    if number >> bits:
        raise ValueError(f"{name} must be less than 2**{bits}, not {number}")
    return number
