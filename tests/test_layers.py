"""Imports run one way, as docs/architecture.md says."""

import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "pnd"
ALGORITHMS = {"graph", "tree", "separators", "leaf"}
MAY_IMPORT = {
    "graph": set(),
    "scheduler": set(),
    "tree": {"graph"},
    "separators": {"graph"},
    "separators/refine": {"graph", "separators/partition"},
    "leaf": {"graph"},
    "envelope": {"graph"},
    "bounds": {"graph", "separators"},
    "io": {"graph", "tree", "scheduler/resources"},
    "dissection/settings": ALGORITHMS,
    "dissection/kernel": {*ALGORITHMS, "dissection/settings"},
    "dissection/tasks": {*ALGORITHMS, "dissection/settings", "dissection/kernel"},
    "top": {*ALGORITHMS, "dissection", "scheduler"},
    "problem": {"graph", "tree", "envelope", "dissection", "top", "scheduler"},
    "distributed": {"graph", "tree", "io", "dissection", "top", "problem", "scheduler"},
}
# `Ordering.save` is a shorthand for a writer, which it imports when it is called.
SHORTHANDS = {("tree/result.py", "io/output/writing")}
IMPORT = re.compile(r"^\s*(?:from|c?import) (?:cython\.cimports\.)?pnd(?:\.| import )([\w.]+)", re.MULTILINE)


def imports_in(paths):
    sources = [path for path in paths if path.suffix in (".py", ".pxd")]
    return {
        (path.relative_to(PACKAGE).as_posix(), name.replace(".", "/"))
        for path in sources
        for name in IMPORT.findall(path.read_text("utf-8"))
    }


def is_within(module, folders):
    return any(f"{module}/".startswith(f"{folder}/") for folder in folders)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_those_below_it(folder):
    imports = imports_in((PACKAGE / folder).rglob("*")) - SHORTHANDS
    assert imports
    assert not [pair for pair in imports if not is_within(pair[1], {folder, *MAY_IMPORT[folder]})]


def test_the_library_imports_none_of_its_users():
    imports = imports_in(path for path in PACKAGE.glob("*.py") if not path.name.startswith("__"))
    assert not [pair for pair in imports if is_within(pair[1], {"cli", "solvers", "plot", "capi"})]
