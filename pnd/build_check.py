"""Detects a checkout whose kernels are not compiled. Python would otherwise try to interpret their sources."""

from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path


@cache
def require_built() -> None:
    """Raise an ImportError that says how to build. An installed package is always built, and is not searched."""
    package = Path(__file__).parent
    if (package.parent / "setup.py").exists() and any(map(_is_unbuilt_kernel, package.rglob("*.py"))):
        raise ImportError(
            f"the kernels in {package} are not compiled for this Python; "
            f"in {package.parent}, run `make build` (which uses .venv) or `pip install -e .`"
        )


def _is_unbuilt_kernel(source: Path) -> bool:
    if any(source.with_suffix(suffix).exists() for suffix in EXTENSION_SUFFIXES):
        return False
    return "import cython" in source.read_text(encoding="utf-8").splitlines()
