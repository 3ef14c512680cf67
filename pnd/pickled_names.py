"""Where the classes that stored pickles name have gone, so that those pickles pin no module.

Python asks this finder last, and so only for a module that no longer exists.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# For each module that a released version's pickles name, its classes and their modules today.
HOMES = {
    "pnd.api": {"Ordering": "pnd.result.ordering"},
    "pnd.dissection.recipes": {"Recipe": "pnd.dissection.settings.recipes"},
    "pnd.envelope.measures": {"Envelope": "pnd.envelope.measures"},
    "pnd.envelope.unsymmetric": {"Fronts": "pnd.envelope.unsymmetric"},
    "pnd.graph.csr": {"Graph": "pnd.graph.containers.csr"},
    "pnd.tree.assembly": {"AssemblyTree": "pnd.tree.assembly"},
    "pnd.tree.columns": {"EliminationTree": "pnd.tree.columns"},
    "pnd.tree.cost": {"Cost": "pnd.tree.cost"},
    "pnd.tree.exports": {"ScotchArrays": "pnd.tree.exports"},
    "pnd.tree.mapping": {"RankMapping": "pnd.tree.mapping"},
    "pnd.tree.result": {"Ordering": "pnd.result.ordering", "Choices": "pnd.tree.choices"},
    "pnd.tree.separators": {"SeparatorTree": "pnd.tree.separators"},
}


class _MovedModules:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in HOMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module).update({name: getattr(import_module(home), name) for name, home in HOMES[module.__name__].items()})


sys.meta_path.append(_MovedModules())
