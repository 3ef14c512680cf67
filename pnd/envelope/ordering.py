"""The envelope methods, each put together from its steps."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pnd.envelope import METHODS
from pnd.envelope.blocks import blocks_of
from pnd.envelope.compression import order_compressed
from pnd.envelope.cuthill import reverse_cuthill_mckee
from pnd.envelope.measures import envelope_of
from pnd.envelope.sloan import sloan
from pnd.graph.containers.csr import Graph

Order = NDArray[np.int32]
Stages = NDArray[np.integer] | None


def envelope_order(
    graph: Graph, method: str, seed: int = 0, stages: Any = None, cancel: bytearray | None = None
) -> Order:
    """The order of `graph` by one of `METHODS`: `perm[k]` is the vertex that comes k-th.

    `stages` has an integer for each vertex, and lower stages come first. Only the spectral methods use `seed`.
    """
    if method not in METHODS:
        raise ValueError(f"unknown envelope method {method!r}; choose from {', '.join(METHODS)}")
    if graph.halo:
        raise ValueError("an envelope ordering takes no halo; give those vertices the last stage")
    stages = _checked_stages(stages, graph.size)
    if graph.size == 0:
        return np.empty(0, np.int32)
    if method == "rcm":
        order = reverse_cuthill_mckee(graph, cancel)
        return order if stages is None else _better_direction(graph, order, stages, cancel)
    orderer = partial(_ORDERERS[method], seed=int(seed), stages=stages, cancel=cancel)
    # Indistinguishable vertices may lie in different stages.
    return order_compressed(graph, orderer, cancel) if stages is None else orderer(graph)


def _checked_stages(stages: Any, size: int) -> Stages:
    """None if there is only one stage."""
    if stages is None:
        return None
    array = np.asarray(stages)
    if array.shape != (size,) or (size and array.dtype.kind not in "biu"):
        raise ValueError(f"stages must hold one integer for each of the {size} vertices")
    return array if size and array.min() < array.max() else None


def _better_direction(graph: Graph, order: Order, stages: Stages, cancel: bytearray | None) -> Order:
    """The order or its reverse, sorted by stage, whichever has the smaller mean-square wavefront."""
    choices = [order, order[::-1].copy()]
    if stages is not None:
        choices = [choice[np.argsort(stages[choice], kind="stable")] for choice in choices]
    return min(choices, key=lambda choice: envelope_of(graph, choice, cancel).mean_square_wavefront)


def _by_fiedler_vector(graph: Graph, seed: int, cancel: bytearray | None) -> Order:
    # SciPy's eigensolvers are slow to import.
    from pnd.envelope.spectral import spectral

    components = blocks_of(graph, None, cancel)
    return components.labels[spectral(components, seed, cancel)]


def _sloan(graph: Graph, seed: int, stages: Stages, cancel: bytearray | None) -> Order:
    blocks = blocks_of(graph, stages, cancel)
    return blocks.labels.take(sloan(blocks, cancel))


def _spectral(graph: Graph, seed: int, stages: Stages, cancel: bytearray | None) -> Order:
    return _better_direction(graph, _by_fiedler_vector(graph, seed, cancel), stages, cancel)


def _spectral_sloan(graph: Graph, seed: int, stages: Stages, cancel: bytearray | None) -> Order:
    order = _by_fiedler_vector(graph, seed, cancel)
    weights = graph.weights[order]
    rank = np.empty(graph.size, np.int64)
    rank[order] = np.cumsum(weights, dtype=np.int64) - weights
    blocks = blocks_of(graph, stages, cancel)
    return blocks.labels.take(sloan(blocks, cancel, rank[blocks.labels]))


_ORDERERS = {"sloan": _sloan, "spectral": _spectral, "spectral-sloan": _spectral_sloan}
