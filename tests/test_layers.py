"""Imports run one way, as docs/architecture.md says."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

import pnd

PACKAGE = Path(__file__).parents[1] / "pnd"
ALGORITHMS = {"graph", "tree", "separators", "leaf"}
SPREAD = {"graph", "tree", "scheduler", "spread"}
MAY_IMPORT = {
    "graph": {"scheduler/crew"},
    "scheduler": set(),
    "tree": {"graph"},
    "separators": {"graph"},
    "separators/refine": {"graph", "separators/partition"},
    "leaf": {"graph"},
    "envelope": {"graph"},
    "bounds": {"graph", "separators"},
    "io": {"graph", "tree", "scheduler"},
    "dissection/settings": ALGORITHMS,
    "dissection/kernel": {*ALGORITHMS, "scheduler/crew", "dissection/settings"},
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


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


def names_used(path):
    """The dotted names in pnd that a module imports, anywhere in it, or reaches as attributes of `pnd`."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = [f"{node.module.removeprefix('cython.cimports.')}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        else:
            names = [ast.unparse(node)] if isinstance(node, ast.Attribute) else []
        yield from (name for name in names if name.startswith("pnd."))


def is_public(name):
    _, first, *rest = name.split(".")
    if first not in (*pnd.__all__, "__version__"):
        return False
    return not rest or not (PACKAGE / f"{first}.py").exists() or rest[0] in import_module(f"pnd.{first}").__all__


# `pnd exec` and `pnd config` are the C library's commands.
@pytest.mark.parametrize(("folder", "own"), [("cli", ("pnd.cli.", "pnd.capi.")), ("capi", ("pnd.capi.",))])
def test_the_command_and_the_c_library_use_only_public_names(folder, own):
    names = {name for path in (PACKAGE / folder).rglob("*.py") for name in names_used(path)}
    assert "pnd.order" in names
    assert not [name for name in names if not name.startswith(own) and not is_public(name)]


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too. `pnd` itself is left out, since it loads its names on first use."""
    paths = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    del paths["pnd"]
    imports = {
        module: {name if name in paths else name.rpartition(".")[0] for name in names_used(path)} - {module}
        for module, path in paths.items()
    }
    assert "pnd.ordering.steps" in imports["pnd.ordering.methods"]
    TopologicalSorter(imports).prepare()


def test_type_checkers_see_the_public_names_that_programs_get():
    imported = dict(name.rsplit(".", 1)[::-1] for name in names_used(PACKAGE / "__init__.py"))
    assert set(imported) - {"pickled_names"} == set(pnd.__all__)
    assert all(getattr(import_module(imported[name]), name) is getattr(pnd, name) for name in pnd.__all__)
