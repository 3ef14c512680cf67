"""Orderings for a small bandwidth, envelope and wavefront (Kumfert). Importing this package is light.

- `envelope_order(graph, method, seed=0, stages=None, cancel=None)` orders a graph by one of `METHODS`.
- `envelope_of(graph, perm, cancel=None)` measures any order, as an `Envelope`.
- `unsymmetric_sloan(matrix, cancel=None)` orders the rows and the columns of any matrix apart.
- `fronts_of(matrix, row_perm, column_perm, cancel=None)` measures such a pair of orders, as `Fronts`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pnd.envelope.measures import Envelope, envelope_of
    from pnd.envelope.ordering import envelope_order
    from pnd.envelope.unsymmetric import Fronts, fronts_of, unsymmetric_sloan

__all__ = [
    "METHODS",
    "TWO_SIDED",
    "Envelope",
    "Fronts",
    "envelope_of",
    "envelope_order",
    "fronts_of",
    "unsymmetric_sloan",
]

METHODS = ("rcm", "sloan", "spectral", "spectral-sloan")
TWO_SIDED = "unsymmetric-sloan"

_MODULES = {
    "Envelope": "measures",
    "envelope_of": "measures",
    "envelope_order": "ordering",
    "Fronts": "unsymmetric",
    "fronts_of": "unsymmetric",
    "unsymmetric_sloan": "unsymmetric",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
