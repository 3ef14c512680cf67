"""The Fiedler vector of a connected graph: solved on a coarse graph, then refined on each finer one.

A threaded BLAS rounds long sums differently for each thread count, and the order must not depend on that. So SciPy's
solvers get only the small levels, which settle the vector's shape. The large ones polish it without the BLAS.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.linalg import eigh
from scipy.sparse.linalg import lobpcg

from pnd.envelope.hierarchy import cluster_maps
from pnd.graph.containers.csr import Graph
from pnd.graph.containers.workspace import Cancelled

Floats = NDArray[np.float64]

COARSEST = 64
# Coarsening may swap the lowest modes, so the coarse levels carry more than one.
MODES = 3
LARGE_LEVEL = 2000
ITERATIONS = 15
TOLERANCE = 0.02  # of the residual, relative to the eigenvalue
DAMPING = 0.7
# A correction that is constant on clusters falls short of the smooth error that it stands for.
OVERCORRECTION = 1.5

# Warning filters belong to the whole process, so two threads must not save and restore them out of turn.
_FILTERS = threading.Lock()


@dataclass(frozen=True, eq=False)
class _Level:
    """The problem L x = lambda M x on one graph of the hierarchy."""

    laplacian: Any
    mass: Floats
    jacobi: Floats  # the damped inverse of the diagonal, as a column
    restriction: Any  # sums over the clusters that form the next level; None at the coarsest


def poll(cancel: bytearray | None) -> None:
    if cancel is not None and cancel[0]:
        raise Cancelled


def fiedler_vector(laplacian: Any, mass: Floats, seed: int, cancel: bytearray | None) -> Floats:
    """The eigenvector of the second smallest eigenvalue of L x = lambda M x, to the accuracy that an order needs."""
    levels = _hierarchy(laplacian, mass, seed, cancel)
    dense = levels[-1].laplacian.toarray()
    values, modes = eigh(dense, np.diag(levels[-1].mass))
    # Adding a constant to the Laplacian makes it regular, and changes no solution but by a constant.
    inverse = np.linalg.pinv(dense + dense.diagonal().mean() / len(dense), hermitian=True)
    value, modes = values[1], modes[:, 1 : 1 + MODES]
    for depth in reversed(range(len(levels) - 1)):
        prolongation = levels[depth].restriction.T
        if prolongation.shape[0] > LARGE_LEVEL:
            modes = _polish(levels[depth:], inverse, prolongation @ modes[:, :1], cancel)
        else:
            value, modes = _refine(levels[depth:], inverse, prolongation @ modes, value, cancel)
    return modes[:, 0]


def _hierarchy(laplacian: Any, mass: Floats, seed: int, cancel: bytearray | None) -> list[_Level]:
    edges = (sp.diags_array(laplacian.diagonal()) - laplacian).tocsr()
    edges.eliminate_zeros()
    graph = Graph(edges.indptr.astype(np.int64), edges.indices.astype(np.int32), np.ones(len(mass), np.int32))
    levels = []
    for clusters in cluster_maps(graph, COARSEST, seed, cancel):
        poll(cancel)
        restriction = sp.csr_array((np.ones(len(clusters)), (clusters, np.arange(len(clusters), dtype=np.int32))))
        levels.append(_Level(laplacian, mass, _jacobi(laplacian), restriction))
        laplacian, mass = _coarse_laplacian(laplacian, restriction), restriction @ mass
    return [*levels, _Level(laplacian, mass, _jacobi(laplacian), None)]


def _coarse_laplacian(laplacian: Any, restriction: Any) -> Any:
    """The diagonal is summed anew, as the product's own loses the light edges beside very heavy ones."""
    product = (restriction @ laplacian @ restriction.T).tocsr()
    edges = product - sp.diags_array(product.diagonal())
    return (edges - sp.diags_array(edges.sum(axis=1))).tocsr()


def _jacobi(laplacian: Any) -> Floats:
    return DAMPING / laplacian.diagonal()[:, None]


def _refine(
    levels: list[_Level], inverse: Floats, modes: Floats, estimate: float, cancel: bytearray | None
) -> tuple[float, Floats]:
    """Improve modes on `levels[0]`. Scaling by the root of the mass makes the problem a standard one."""
    level = levels[0]
    root = np.sqrt(level.mass)[:, None]

    def operator(vectors: Floats) -> Floats:
        return level.laplacian @ (vectors / root) / root

    def preconditioner(residuals: Floats) -> Floats:
        return root * _cycle(levels, inverse, root * residuals, cancel)

    tolerance = TOLERANCE * abs(estimate)
    with _quiet_solver(cancel):
        values, vectors = lobpcg(
            operator, root * modes, M=preconditioner, Y=root, tol=tolerance, maxiter=ITERATIONS, largest=False
        )
    return values[0], vectors / root


def _polish(levels: list[_Level], inverse: Floats, mode: Floats, cancel: bytearray | None) -> Floats:
    """Preconditioned steepest descent on the Rayleigh quotient, each step solving for the best of a plane."""
    laplacian, mass = levels[0].laplacian, levels[0].mass[:, None]
    mode = _normalized(mode, mass)
    image = laplacian @ mode
    for _ in range(ITERATIONS):
        value = (mode * image).sum()
        residual = image - value * mass * mode
        if (residual**2 / mass).sum() <= (TOLERANCE * value) ** 2:
            break
        step = _cycle(levels, inverse, residual, cancel)
        step = _normalized(step - (mass * mode * step).sum() * mode, mass)
        step_image = laplacian @ step
        coupling = (step * image).sum()
        keep, move = eigh([[value, coupling], [coupling, (step * step_image).sum()]])[1][:, 0]
        mode, image = keep * mode + move * step, keep * image + move * step_image
    return mode


def _normalized(vector: Floats, mass: Floats) -> Floats:
    """Of mean 0 and length 1, both weighted by the mass."""
    vector = vector - (mass * vector).sum() / mass.sum()
    return vector / np.sqrt((mass * vector**2).sum())


@contextmanager
def _quiet_solver(cancel: bytearray | None) -> Iterator[None]:
    """LOBPCG warns when it stops short of the tolerance, and returns its best vectors, which are good enough."""
    while not _FILTERS.acquire(timeout=0.1):
        poll(cancel)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"pnd\.envelope\.|scipy\.(sparse\.linalg|linalg|_lib)")
            yield
    finally:
        _FILTERS.release()


def _cycle(levels: list[_Level], inverse: Floats, right: Floats, cancel: bytearray | None) -> Floats:
    """One multigrid V-cycle for L x = right. `inverse` solves on the coarsest level."""
    descent = []
    for level in levels[:-1]:
        poll(cancel)
        smooth = level.jacobi * right
        descent.append((level, right, smooth))
        right = level.restriction @ (right - level.laplacian @ smooth)
    solution = np.einsum("ij,jk->ik", inverse, right)
    for level, right, smooth in reversed(descent):
        poll(cancel)
        solution = smooth + level.restriction.T @ (OVERCORRECTION * solution)
        solution += level.jacobi * (right - level.laplacian @ solution)
    return solution
