"""Imports run one way, as docs/architecture.md says."""

import re
from collections import defaultdict
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "pnd"
ALGORITHMS = {"graph", "tree", "separators", "leaf"}
SPREAD = {"graph", "tree", "scheduler", "spread"}
MAY_IMPORT = {
    "graph": set(),
    "scheduler": set(),
    "tree": {"graph"},
    "separators": {"graph"},
    "separators/refine": {"graph", "separators/partition"},
    "leaf": {"graph"},
    "envelope": {"graph"},
    "bounds": {"graph", "separators"},
    "io": {"graph", "tree", "scheduler"},
    "dissection/settings": ALGORITHMS,
    "dissection/kernel": {*ALGORITHMS, "dissection/settings"},
    "dissection/tasks": {*ALGORITHMS, "dissection/settings", "dissection/kernel", "scheduler/tasks"},
    "spread": {"graph", "tree", "scheduler"},
    "simplify": SPREAD,
    "top": {*ALGORITHMS, *SPREAD, "dissection"},
    "problem": {*SPREAD, "envelope", "dissection/settings", "simplify", "io"},
    "ordering": {*ALGORITHMS, *SPREAD, "envelope", "dissection", "simplify", "top", "problem"},
    "result": {*SPREAD, "io"},
    "plot": {"graph", "tree", "io", "result"},
}
IMPORT = re.compile(r"^\s*(?:from|c?import) (?:cython\.cimports\.)?pnd(?:\.| import )([\w.]+)", re.MULTILINE)
CLASS = re.compile(r"^\s*(?:cdef )?(?:class|struct) _?(\w+)\s*[(:]", re.MULTILINE)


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
    imports = imports_in((PACKAGE / folder).rglob("*"))
    assert imports
    assert not [pair for pair in imports if not is_within(pair[1], {folder, *MAY_IMPORT[folder]})]


def test_the_library_imports_none_of_its_users():
    imports = imports_in((PACKAGE / "interface").glob("*.py"))
    assert not [pair for pair in imports if is_within(pair[1], {"cli", "solvers", "capi"})]


def test_no_two_classes_share_a_name():
    homes = defaultdict(set)
    for path in [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.pxd")]:
        for name in CLASS.findall(path.read_text("utf-8")):
            homes[name].add(path.relative_to(PACKAGE).with_suffix("").as_posix())
    assert {"Ordering", "ContextData"} <= set(homes)
    assert not {name: modules for name, modules in homes.items() if len(modules) > 1}
