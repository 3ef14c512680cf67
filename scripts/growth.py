"""How the time grows with the size under each constraint and pattern, and what a constraint costs beside a plain run.

python scripts/growth.py [CASE ...]
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

import pnd

SIZES = 16_000, 160_000


def square(size: int) -> Any:
    line = sparse.eye_array(round(size**0.5), k=1)
    return sparse.kronsum(line, line, format="csr")


def five_point(size: int) -> Any:
    """The product of the upper triangle alone would be a set of paths."""
    upper = square(size)
    return upper + upper.T + sparse.eye_array(upper.shape[0])


def path_with_hubs(size: int) -> Any:
    """Hubs just too short to count as dense, with two entries for each vertex of the path."""
    degree = round(6.5 * size**0.5)
    rows = np.repeat(np.arange(2 * size // degree), degree)
    columns = np.random.default_rng(0).integers(size, size=len(rows))
    return sparse.coo_array((np.ones(len(rows)), (rows, columns)), (size, size)).tocsr() + sparse.eye_array(size, k=1)


def power_law(size: int) -> Any:
    """Each vertex joins two earlier ones, and prefers the oldest."""
    rows = np.repeat(np.arange(1, size), 2)
    columns = (rows * np.random.default_rng(0).random(len(rows)) ** 2).astype(int)
    lower = sparse.coo_array((np.ones(len(rows)), (rows, columns)), (size, size)).tocsr()
    return lower + lower.T + sparse.eye_array(size)


def labels(size: int, count: int) -> Any:
    return np.random.default_rng(0).integers(count, size=size)


CASES: dict[str, tuple[Callable[[int], Any], Callable[[int], dict[str, Any]]]] = {
    "last, hubs": (path_with_hubs, lambda size: {"last": [size // 2]}),
    "last, grid": (square, lambda size: {"last": np.arange(round(size**0.5))}),
    "2 stages": (square, lambda size: {"stages": np.arange(size) * 2 // size}),
    "20 stages": (square, lambda size: {"stages": labels(size, 20)}),
    "2000 stages": (square, lambda size: {"stages": labels(size, 2000)}),
    "blocks": (square, lambda size: {"blocks": 2}),
    "weights": (square, lambda size: {"weights": labels(size, 5) + 1}),
    "ata, grid": (five_point, lambda size: {"pattern": "ata"}),
    "ata, power law": (power_law, lambda size: {"pattern": "ata"}),
    "mmd, power law": (power_law, lambda size: {"method": "mmd"}),
}


def seconds(matrix: Any, options: dict[str, Any]) -> float:
    start = time.process_time()
    pnd.order(matrix, workers=1, **options)
    return time.process_time() - start


def main() -> None:
    seconds(square(100), {})
    print(f"| Case | Seconds at {SIZES[1]:,} rows | To a tenth of the size | To the plain run |\n|---|--:|--:|--:|")
    for name in sys.argv[1:] or CASES:
        build, options = CASES[name]
        matrices = [build(size) for size in SIZES]
        small, large = (seconds(matrix, options(matrix.shape[0])) for matrix in matrices)
        print(f"| {name} | {large:.2f} | {large / small:.0f} | {large / seconds(matrices[1], {}):.1f} |", flush=True)


if __name__ == "__main__":
    main()
