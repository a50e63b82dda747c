"""Import paths that users' notebooks and programs hold, and where those modules are."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PAPERS = ("perez2022", "malisia2007", "dahan2019", "zhang2020", "du2021")

ALIASES = {
    **{f"acolib.{name}": f"acolib.engine.{name}" for name in ("algorithm", "colony", "tours")},
    **{f"acolib.exercises.{key}": f"acolib.papers.{key}.exercises" for key in _PAPERS},
    **{f"acolib.replication.pictures.{key}": f"acolib.papers.{key}.pictures" for key in (*_PAPERS, "arena")},
    "acolib.replication.pictures": None,  # an empty package, to hold the aliases below it
}
MOVED_NAMES = {f"acolib.problems.{name}": "acolib.formats" for name in ("load", "load_tour")}


def moved_name(module: str, name: str) -> Any:
    """For a module's `__getattr__`."""
    if f"{module}.{name}" not in MOVED_NAMES:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return getattr(importlib.import_module(MOVED_NAMES[f"{module}.{name}"]), name)


class Importer:
    """For `sys.meta_path`. An alias is the very module that it stands for, imported on first use."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if name in ALIASES else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if home := ALIASES[module.__name__]:
            sys.modules[module.__name__] = importlib.import_module(home)
