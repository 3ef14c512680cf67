"""The unknowns of a node are found although assembly has dropped the entries that cancel."""

from itertools import permutations

import numpy as np
from scipy import sparse

import pnd


def elasticity(side):
    """Linear elements on a cube, each of whose cells is cut into six tetrahedra. Both of Lamé's constants are 1."""
    nodes = np.arange(side**3).reshape(side, side, side)
    corners, matrix = nodes[:-1, :-1, :-1].ravel(), sparse.csr_array((3 * side**3, 3 * side**3))
    for axes in permutations(range(3)):
        points = np.cumsum(np.vstack([np.zeros(3, int), np.eye(3, dtype=int)[list(axes)]]), axis=0)
        slopes = np.linalg.inv(np.column_stack([points, np.ones(4)]))[:3].T.round()
        local = np.einsum("ai,bj->aibj", slopes, slopes) + np.einsum("aj,bi->aibj", slopes, slopes)
        local += np.einsum("ak,bk,ij->aibj", slopes, slopes, np.eye(3))
        rows = (3 * (corners[:, None] + points @ [side**2, side, 1])[..., None] + np.arange(3)).reshape(-1, 12)
        ends = np.repeat(rows, 12, axis=1).ravel(), np.tile(rows, 12).ravel()
        matrix += sparse.coo_array((np.tile(local.ravel(), len(corners)), ends), matrix.shape).tocsr()
    matrix.eliminate_zeros()
    return matrix


def test_the_unknowns_of_a_node_stay_together_on_a_regular_mesh_of_tetrahedra():
    matrix = elasticity(14)
    assert matrix.nnz < 35 * matrix.shape[0]
    positions = pnd.order(matrix).iperm.reshape(-1, 3)
    assert np.mean(np.ptp(positions, axis=1) == 2) > 0.9
