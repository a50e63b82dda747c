"""The public interface, as the docstring linter and the site's API reference both see it."""

import importlib
import inspect
from functools import cached_property
from typing import Any

MODULES = (
    "acolib",
    "acolib.algorithms",
    "acolib.plot",
    "acolib.widgets",
    "acolib.replication",
    "acolib.exercises",
    "acolib.experiments.statistics",
)


def exports(module_name: str) -> dict[str, Any]:
    """What a module lists in `__all__`, by full name. Submodules are listed in `MODULES` instead."""
    module = importlib.import_module(module_name)
    values = {f"{module_name}.{name}": getattr(module, name) for name in module.__all__}
    return {name: value for name, value in values.items() if not inspect.ismodule(value)}


def members(public_class: type) -> list[str]:
    """The methods and properties of a class, without those that it inherits from a public or a foreign class."""
    public_classes = {value for module in MODULES for value in exports(module).values() if inspect.isclass(value)}
    documented_elsewhere = {
        base for parent in public_classes & set(public_class.__mro__[1:]) for base in parent.__mro__
    }
    definitions: dict[str, Any] = {}
    for base in reversed(public_class.__mro__):
        if base.__module__.startswith("acolib") and base not in documented_elsewhere:
            fields = inspect.get_annotations(base)  # a field's default may be a function
            definitions |= {name: value for name, value in vars(base).items() if name not in fields}
    return [name for name, value in definitions.items() if not name.startswith("_") and _is_method_or_property(value)]


def _is_method_or_property(value: Any) -> bool:
    return inspect.isfunction(value) or isinstance(value, property | cached_property | classmethod | staticmethod)
