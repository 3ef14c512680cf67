"""Imports run one way, as docs/architecture.md says."""

import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "pnd"
MAY_IMPORT = {
    "graph": set(),
    "scheduler": set(),
    "tree": {"graph"},
    "separators": {"graph"},
    "leaf": {"graph"},
    "envelope": {"graph"},
    "dissection": {"graph", "tree", "separators", "leaf"},
    "io": {"graph", "tree"},
}
IMPORT = re.compile(r"^\s*(?:from|c?import) (?:cython\.cimports\.)?pnd(?:\.| import )(\w+)", re.MULTILINE)


def imported_by(paths):
    return {
        name for path in paths if path.suffix in (".py", ".pxd") for name in IMPORT.findall(path.read_text("utf-8"))
    }


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_those_below_it(folder):
    names = imported_by((PACKAGE / folder).rglob("*"))
    assert folder in names
    assert names - {folder} <= MAY_IMPORT[folder]


def test_the_library_imports_none_of_its_users():
    modules = [path for path in PACKAGE.glob("*.py") if not path.name.startswith("__")]
    assert not imported_by(modules) & {"cli", "solvers", "plot"}
