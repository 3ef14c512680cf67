"""The spectral ordering: each component sorted by its Fiedler vector (Kumfert, section 3.2.3.c)."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pnd.envelope.blocks import StagedComponents
from pnd.envelope.fiedler import COARSEST, Floats, fiedler_vector, poll
from pnd.graph.containers.csr import Graph

BATCH_ENTRIES = 1 << 18
# Symmetric graphs have repeated eigenvalues. Slightly uneven masses let the seed choose among them, not rounding.
JITTER = 1e-3
# Entries of a vector that differ by rounding alone should tie.
RESOLUTION = 1 << 20


def spectral(components: StagedComponents, seed: int, cancel: bytearray | None) -> NDArray[np.int32]:
    """An order of `components.graph`, whose blocks are its components."""
    graph, firsts, sizes = components.graph, components.bounds[:-1], np.diff(components.bounds)
    laplacian = _laplacian(graph)
    mass = graph.weights * (1 + JITTER * np.random.default_rng(seed % 2**64).random(graph.size))
    order = np.arange(graph.size, dtype=np.int32)
    for size in np.unique(sizes[sizes > 2]).tolist():
        alike = firsts[sizes == size]
        batch = max(1, BATCH_ENTRIES // size**2) if size <= COARSEST else 1
        for index in range(0, len(alike), batch):
            poll(cancel)
            starts = alike[index : index + batch, None]
            rows = starts + np.arange(size)
            if size <= COARSEST:
                vectors = _small_fiedler_vectors(laplacian, mass, rows)
            else:
                span = slice(rows[0, 0], rows[0, -1] + 1)
                vectors = fiedler_vector(laplacian[span, span], mass[span], seed, cancel)[None]
            order[rows] = starts + _sorted_by(vectors)
    return order


def _laplacian(graph: Graph) -> Any:
    """An edge between weights v and w stands for v * w edges."""
    weights = graph.weights.astype(float)
    strengths = np.repeat(weights, np.diff(graph.offsets)) * weights[graph.neighbors]
    edges = sp.csr_array((strengths, graph.neighbors, graph.offsets), shape=(graph.size, graph.size))
    return (sp.diags_array(edges.sum(axis=1)) - edges).tocsr()


def _small_fiedler_vectors(laplacian: Any, mass: Floats, rows: NDArray[np.integer]) -> Floats:
    """One dense solve for many components of one size, whose vertices are the lines of `rows`."""
    count, size = rows.shape
    entries = laplacian[rows.ravel()].tocoo()
    component, row = np.divmod(entries.row, size)
    dense = np.zeros((count, size, size))
    dense[component, row, entries.col - rows[component, 0]] = entries.data
    root = np.sqrt(mass[rows])
    return np.linalg.eigh(dense / root[:, :, None] / root[:, None, :]).eigenvectors[:, :, 1] / root


def _sorted_by(vectors: Floats) -> NDArray[np.intp]:
    """Sort each line. Its sign is chosen to rise with the breadth-first numbering, which then breaks the ties."""
    steps = np.rint(vectors / np.abs(vectors).max(axis=1, keepdims=True) * RESOLUTION)
    ramp = np.linspace(-1, 1, vectors.shape[1])
    steps[(steps * ramp).sum(axis=1) < 0] *= -1
    return np.argsort(steps, axis=1, kind="stable")
