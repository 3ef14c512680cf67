"""Matrices of any shape for tests, and their products by definition."""

from itertools import combinations

import numpy as np
import scipy.sparse as sp
from hypothesis import strategies as st
from reference import graph_from_edges


@st.composite
def rectangles(draw, most=14):
    """Dense boolean arrays, from empty to full."""
    shape = draw(st.integers(0, most)), draw(st.integers(0, most))
    density = draw(st.sampled_from([0.2, 0.1, 0.3, 0.6, 1]))
    return np.random.default_rng(draw(st.integers(0, 2**32))).random(shape) < density


def full_product(array, weights=None):
    """The graph of A^T A for a dense array."""
    edges = [pair for row in array for pair in combinations(np.flatnonzero(row), 2)]
    return graph_from_edges(array.shape[1], edges, weights)


def convection_diffusion(side, dimensions, peclet):
    """Central differences on a cube, for a constant oblique flow with this largest cell Peclet number."""
    matrix = None
    for axis in range(dimensions):
        flow = peclet / (axis + 1)
        line = sp.diags_array([-1 - flow, 2.0, -1 + flow], offsets=[-1, 0, 1], shape=(side, side))
        matrix = line if matrix is None else sp.kronsum(matrix, line)
    return sp.csc_array(matrix)


def random_rows(count, length, width, seed=0):
    columns = np.random.default_rng(seed).integers(width, size=count * length)
    return sp.csr_array((np.ones(len(columns)), columns, np.arange(count + 1) * length), shape=(count, width))


def path_rows(width):
    """The product is a path."""
    return sp.eye_array(width - 1, width) + sp.eye_array(width - 1, width, k=1)
