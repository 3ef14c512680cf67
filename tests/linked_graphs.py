"""Graphs of about n vertices, in which some rows link distant places or hang on the rest."""

import numpy as np
from scipy import sparse, spatial


def _random():
    """NumPy keeps this generator's stream the same in every version."""
    return np.random.RandomState(0)


def _graph(size, *edges):
    tails, heads = (np.concatenate([np.ravel(own) for own in ends]) for ends in zip(*edges, strict=True))
    return sparse.csr_array((np.ones(len(tails), bool), (tails, heads)), (size, size))


def _lattice(*sides):
    cells = np.arange(np.prod(sides)).reshape(sides)
    pairs = [(np.delete(cells, -1, axis).ravel(), np.delete(cells, 0, axis).ravel()) for axis in range(len(sides))]
    return np.concatenate(pairs, axis=1)


def _triangulation(count, random):
    offsets, heads = spatial.Delaunay(random.random((count, 2))).vertex_neighbor_vertices
    ends = np.array([np.repeat(np.arange(count), np.diff(offsets)), heads])
    return ends[:, ends[0] < ends[1]]


def _copies(ends, size, count):
    return ends[:, None, :] + size * np.arange(count)[:, None]


def scenarios(n, side=40, share=0.1):
    """A two-stage stochastic program. Each first-stage row touches one vertex of every scenario's mesh."""
    count, links = n // side**2, int(share * side**2)
    touched = _random().choice(side**2, links, replace=False) + side**2 * np.arange(count)[:, None]
    rows = np.broadcast_to(count * side**2 + np.arange(links), touched.shape)
    return _graph(count * side**2 + links, _copies(_lattice(side, side), side**2, count), (rows, touched))


def few_scenarios(n):
    """Twelve large ones, so that the linking rows are hardly longer than the others."""
    return scenarios(n, int((n / 12) ** 0.5), 0.02)


def scenario_tree(n, side=24, links=40, branches=6):
    """A multistage stochastic program. Each node has its own linking rows, which touch it and its children."""
    count, size, random = n // (side**2 + links), side**2 + links, _random()
    nodes, (leaving, entering) = np.arange(count)[:, None], random.choice(side**2, (2, links), replace=False)
    rows = nodes * size + side**2 + np.arange(links)
    below = rows[(nodes[1:, 0] - 1) // branches], nodes[1:] * size + entering
    return _graph(count * size, _copies(_lattice(side, side), size, count), (rows, nodes * size + leaving), below)


def contingencies(n, buses=2000):
    """Copies of a power network. A row ties each generator of a copy to that of the base case."""
    random = _random()
    lines, generators = _triangulation(buses, random), random.choice(buses, buses // 10, replace=False)
    lines, count = lines[:, random.random(lines.shape[1]) < 0.6], n // (buses + len(generators))
    own = generators + buses * np.arange(1, count)[:, None]
    rows = count * buses + np.arange(own.size).reshape(own.shape)
    base = np.broadcast_to(generators, own.shape)
    return _graph(count * buses + own.size, _copies(lines, buses, count), (rows, own), (rows, base))


def commodities(n, count=16):
    """Flows of several commodities in one planar network. A row bounds the sum of their flows on each arc."""
    nodes = n // (3 * count)
    arcs = _lattice(*[int(nodes**0.5)] * 2)
    flows = count * nodes + np.arange(count * arcs.shape[1]).reshape(count, -1)
    tails, heads = _copies(arcs, nodes, count)
    bounds = np.broadcast_to(flows.max() + 1 + np.arange(arcs.shape[1]), flows.shape)
    return _graph(bounds.max() + 1, (flows, tails), (flows, heads), (flows, bounds))


def many_commodities(n):
    return commodities(n, n // 600)


def connectors(n, reach=60, is_local=False):
    """A plate with rigid connectors. Each is tied to two patches of its surface, which may be far apart."""
    side, random = int((n / 2) ** 0.5), _random()
    count, width = n // (100 if is_local else 800), int(reach**0.5)
    patch = 2 * (side * np.arange(width)[:, None] + np.arange(width)).ravel()
    corners = 2 * (random.randint(0, side - width, (count, 2, 2)) @ [side, 1])
    tied = (corners[:, :1] if is_local else corners)[..., None] + patch
    rows = np.broadcast_to(2 * side**2 + np.arange(count)[:, None, None], tied.shape)
    return _graph(2 * side**2 + count, _lattice(side, side, 2), (rows, tied))


def bolts(n):
    return connectors(n, is_local=True)


def pedigree(n, generations=8):
    """Each animal is joined to its parents, and they to each other. One in fifty is a sire."""
    each, random = n // generations, _random()
    animals = np.arange(each, each * generations)
    elders = (animals // each - 1) * each
    sires = elders + random.randint(0, min(each // 50, 250), len(animals))
    dams = elders + random.randint(each // 2, each, len(animals))
    return _graph(each * generations, (animals, sires), (animals, dams), (sires, dams))


def trees_on_mesh(n):
    """A transmission grid, with distribution trees on it."""
    random, size = _random(), n // 3
    twigs = np.arange(size, n)
    return _graph(n, _triangulation(size, random), (twigs, random.randint(0, twigs)))


def trees_on_cube(n):
    side, random = round((0.8 * n) ** (1 / 3)), _random()
    twigs = np.arange(side**3, n)
    return _graph(n, _lattice(side, side, side), (twigs, random.randint(0, twigs)))


KINDS = [
    scenarios,
    few_scenarios,
    scenario_tree,
    contingencies,
    commodities,
    many_commodities,
    connectors,
    bolts,
    pedigree,
    trees_on_mesh,
    trees_on_cube,
]
