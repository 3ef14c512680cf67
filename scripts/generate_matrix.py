"""Write the stiffness matrix of a 3-D finite-element problem in Matrix Market format.

The problem is Poisson's equation on a cube, with trilinear hexahedral elements and fixed boundary values. The matrix
is positive definite, has SIDE^3 rows, and couples each node with up to 26 others.
"""

import argparse
from pathlib import Path
from typing import Any

from scipy import io, sparse


def stiffness_matrix(side: int) -> Any:
    """Trilinear elements are products of linear ones, so the matrix is a sum of Kronecker products of 1-D matrices."""
    # A stretched mesh: on equal spacings, the couplings along the axes would cancel.
    spacings = (1.0, 1.1, 1.3)
    shape = (side, side)
    masses = [sparse.diags_array([h / 6, 4 * h / 6, h / 6], offsets=[-1, 0, 1], shape=shape) for h in spacings]
    total = sparse.csr_array((side**3, side**3))
    for axis, h in enumerate(spacings):
        factors = list(masses)
        factors[axis] = sparse.diags_array([-1 / h, 2 / h, -1 / h], offsets=[-1, 0, 1], shape=shape)
        total += sparse.kron(sparse.kron(factors[0], factors[1], "csr"), factors[2], "csr")
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the file to write, such as cube.mtx")
    parser.add_argument("--side", type=int, default=64, help="nodes along each edge (default: %(default)s)")
    arguments = parser.parse_args()
    if arguments.side < 1:
        parser.error("--side must be at least 1")
    matrix = stiffness_matrix(arguments.side)
    with arguments.output.open("wb") as stream:
        io.mmwrite(stream, sparse.tril(matrix), symmetry="symmetric", precision=8)
    print(f"{arguments.output}: {matrix.shape[0]:,} rows, {matrix.nnz:,} entries")


if __name__ == "__main__":
    main()
