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
    "acolib.replication.claims",
    "acolib.exercises",
    "acolib.experiments.statistics",
)


def exports(module_name: str) -> dict[str, Any]:
    """A module's public functions and classes, by full name: those in `__all__`, or else those that it defines."""
    module = importlib.import_module(module_name)
    defined = [name for name, value in vars(module).items() if getattr(value, "__module__", None) == module_name]
    names = [name for name in getattr(module, "__all__", defined) if not name.startswith("_")]
    return {f"{module_name}.{name}": getattr(module, name) for name in names if callable(getattr(module, name))}


def classes() -> set[type]:
    return {value for module in MODULES for value in exports(module).values() if inspect.isclass(value)}


def members(public_class: type) -> list[str]:
    """The methods and properties of a class, without those that it inherits from a public or a foreign class."""
    documented_elsewhere = {base for parent in classes() & set(public_class.__mro__[1:]) for base in parent.__mro__}
    definitions: dict[str, Any] = {}
    for base in reversed(public_class.__mro__):
        if base.__module__.startswith("acolib") and base not in documented_elsewhere:
            fields = inspect.get_annotations(base)  # a field's default may be a function
            definitions |= {name: value for name, value in vars(base).items() if name not in fields}
    return [name for name, value in definitions.items() if not name.startswith("_") and _is_method_or_property(value)]


def _is_method_or_property(value: Any) -> bool:
    return inspect.isfunction(value) or isinstance(value, property | cached_property | classmethod | staticmethod)
