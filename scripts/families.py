"""Generated test matrices, named like `grid3d:50`. The number is the side of a square or a cube of vertices."""

from functools import partial, reduce
from itertools import combinations
from typing import Any

import numpy as np
from generate_matrix import stiffness_matrix
from scipy import sparse, spatial


def grid(dimensions: int, side: int) -> Any:
    """The 5-point or 7-point stencil."""
    path = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(side, side))
    return reduce(partial(sparse.kronsum, format="csr"), [path] * dimensions)


def delaunay(dimensions: int, side: int) -> Any:
    """Triangles or tetrahedra on uniformly random points, which are numbered along the first axis."""
    points = np.random.default_rng(0).random((side**dimensions, dimensions))
    cells = spatial.Delaunay(points[np.argsort(points[:, 0])]).simplices
    ends = np.concatenate([cells[:, pair] for pair in combinations(range(dimensions + 1), 2)])
    edges = sparse.csr_array((np.ones(len(ends), bool), ends.T), shape=(len(points), len(points)))
    return edges + edges.T


def elasticity(side: int) -> Any:
    """The pattern of hexahedra with three unknowns at each node."""
    return sparse.kron(stiffness_matrix(side), np.ones((3, 3)), format="csr")


FAMILIES = {
    "grid2d": partial(grid, 2),
    "grid3d": partial(grid, 3),
    "delaunay2d": partial(delaunay, 2),
    "delaunay3d": partial(delaunay, 3),
    "hexahedra": stiffness_matrix,
    "elasticity": elasticity,
}


def is_family(name: str) -> bool:
    family, _, side = name.partition(":")
    return family in FAMILIES and side.isdecimal() and int(side) >= 2


def generate(name: str) -> Any:
    family, _, side = name.partition(":")
    return FAMILIES[family](int(side))
