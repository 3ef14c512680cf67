"""One vertex separator, for callers that do their own dissection."""

import numpy as np
from numpy.typing import NDArray

from pnd.dissection.kernel.calls import Calls, root_context, subgraph_of
from pnd.dissection.kernel.subproblem import Context
from pnd.dissection.settings.plan import Plan
from pnd.graph.containers.csr import Graph

BLACK, WHITE, SEPARATOR = 0, 1, 2
# A component with more of the weight than this is cut. Otherwise whole components balance well enough.
GIANT_SHARE = 2 / 3


def bisection(graph: Graph, plan: Plan, seed: int) -> NDArray[np.uint8]:
    """Each vertex's side. A graph without a separator, such as a clique, leaves a side empty."""
    sides = np.empty(graph.size, np.uint8)
    if graph.size == 0:
        return sides
    calls, whole = Calls(plan), subgraph_of(graph, root_context(seed, 0))
    lengths, weights = np.diff(whole.ends), np.add.reduceat(whole.graph.weights, whole.ends[:-1])
    heaviest = int(weights.argmax())
    if weights[heaviest] <= GIANT_SHARE * weights.sum() or lengths[heaviest] == 1:
        sides[whole.labels] = np.repeat(_sides_of_components(weights), lengths)
        return sides
    is_outside = np.repeat(np.arange(len(weights)) != heaviest, lengths)
    giant = subgraph_of(whole.graph, whole.context, side=is_outside.astype(np.uint8), wanted=BLACK)
    chosen = calls.choose(giant.context, [calls.attempt(giant, attempt) for attempt in calls.due(giant.context)]).side
    sides[:] = np.bincount(chosen, giant.graph.weights, 3)[:SEPARATOR].argmin()
    assert whole.labels is not None
    sides[whole.labels[giant.labels]] = chosen
    return _evened(graph, sides, whole.context)


def _evened(graph: Graph, sides: NDArray[np.uint8], context: Context) -> NDArray[np.uint8]:
    """Deal out anew the components that the separator leaves, if that is more even. No move can take one across."""
    rest = subgraph_of(graph, context, side=sides & np.uint8(SEPARATOR), wanted=BLACK)
    if len(rest.ends) <= 3:
        return sides
    dealt = sides.copy()
    weights = np.add.reduceat(rest.graph.weights[: rest.graph.size], rest.ends[:-1])
    dealt[rest.labels] = np.repeat(_sides_of_components(weights), np.diff(rest.ends))
    return min(sides, dealt, key=lambda own: np.bincount(own, graph.weights, 3)[:SEPARATOR].max())


def _sides_of_components(weights: NDArray[np.int32]) -> NDArray[np.uint8]:
    """The heaviest ones, up to the prefix that is nearest to half the weight, against the rest."""
    heavy_first = np.argsort(-weights, kind="stable")
    sums = np.cumsum(weights[heavy_first])
    sides = np.full(len(weights), WHITE, np.uint8)
    sides[heavy_first[: np.abs(2 * sums - sums[-1]).argmin() + 1]] = BLACK
    return sides
