"""Hashes of code and data that are equal in every process, and change with any edit that could change a run.

Source text is not to be had for a class from a notebook cell, and its pickle differs from one process to the
next. So the user's code is followed through its bytecode, constants, closures and the globals that it names.
"""

import contextlib
import copyreg
import dis
import hashlib
import importlib
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

from .._version import __version__
from ..engine.algorithm import Algorithm

_PACKAGE = Path(__file__).resolve().parents[1]
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()

# The code that every run goes through. Algorithms are hashed apart, so an edit to one spares the rest.
_CORE = (
    "kernels/*.py", "engine/*.py", "problems/problem.py", "problems/metrics.py",
    "problems/cities.py", "result.py",
)  # fmt: skip
_CORE_FILES = [path for pattern in _CORE for path in sorted(_PACKAGE.glob(pattern))]


def digest(*parts: object) -> str:
    """A hash of values that their repr describes in full."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


EDITION = digest(__version__, *(path.read_text(encoding="utf-8") for path in _CORE_FILES))


class Fingerprint:
    """The `hash` of a value, and the user's own `modules` that it draws on."""

    def __init__(self, value: Any) -> None:
        self.modules: set[ModuleType] = set()
        self._seen: dict[int, tuple[Any, str]] = {}  # holds each value, so that its id is not reused
        self._followed: dict[str | None, bool] = {}
        self.hash = self._hash(value)

    def _hash(self, value: Any) -> str:
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return digest(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = (value, f"cycle {len(self._seen)}")
            parts = [self._hash(part) for part in self._parts(value)]
            self._seen[id(value)] = (value, digest(type(value).__name__, parts))
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (tuple, list):
            return list(value)
        if type(value) in (set, frozenset):
            return sorted(map(self._hash, value))
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, hashlib.sha256(np.ascontiguousarray(value).data).digest()]
        if isinstance(value, ModuleType):
            return [value.__name__, _version(value.__name__)]
        if isinstance(value, CodeType):
            shape = (value.co_argcount, value.co_kwonlyargcount, value.co_varnames)
            return [value.co_code, value.co_exceptiontable, value.co_consts, value.co_names, shape]
        if isinstance(value, type):
            return self._class_parts(value)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, cached_property):
            return [value.func]
        if is_jitted(value):
            return [value.py_func, value.targetoptions]
        if isinstance(value, classmethod) or (callable(value) and hasattr(value, "__wrapped__")):
            return [type(value), value.__wrapped__, *self._own_state(value)]
        return [type(value), _state(value)]

    def _own_state(self, wrapper: Any) -> list[Any]:
        return [_state(wrapper)] if self._follows(type(wrapper).__module__) else []

    def _class_parts(self, cls: type) -> list[Any]:
        if not (self._follows(cls.__module__) or (issubclass(cls, Algorithm) and cls is not Algorithm)):
            return [cls.__module__, cls.__qualname__, _version(cls.__module__)]
        members = {
            name: member
            for name, member in sorted(vars(cls).items())
            if name not in ("_declared", "_parameters") and (callable(member) or not name.startswith("__"))
        }
        return [cls.__name__, cls.__bases__, members]

    def _function_parts(self, function: FunctionType) -> list[Any]:
        home = function.__globals__.get("__name__")
        captured = []
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # a variable that has no value yet
                captured.append(cell.cell_contents)
        if not self._follows(home):
            # A library's decorator may hold the user's function.
            held = [value for value in captured if isinstance(value, FunctionType)]
            return [home, function.__code__, _version(home), held]
        instructions = list(_instructions(function.__code__))
        named = {
            step.argval: function.__globals__[step.argval]
            for step in instructions
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__
        }
        imported = []
        for name in (step.argval for step in instructions if step.opname == "IMPORT_NAME"):
            with contextlib.suppress(ImportError, ValueError):
                imported.append(importlib.import_module(name))
        words = sorted({step.argval for step in instructions if isinstance(step.argval, str)})
        members = self._members([*named.values(), *captured, *imported], words)
        defaults = (function.__defaults__, function.__kwdefaults__)
        return [function.__code__, defaults, vars(function), captured, named, members]

    def _members(self, values: list[Any], words: list[str]) -> dict[str, Any]:
        """What code that contains these words may take from the user's modules, as in `helpers.boost`."""
        members = {}
        for module in values:  # grows with the submodules that are found
            if isinstance(module, ModuleType) and self._follows(module.__name__):
                for word in words:
                    if word in vars(module) and (name := f"{module.__name__}.{word}") not in members:
                        members[name] = vars(module)[word]
                        values.append(members[name])
        return members

    def _follows(self, name: str | None) -> bool:
        """Whether a module is hashed by its code. Packages count by version, and the core by EDITION."""
        if name not in self._followed:
            module = sys.modules.get(name or "")
            file = getattr(module, "__file__", None)
            path = Path(file).resolve() if file else None
            if module is None or name == "__main__":
                follows = True
            elif path is not None and path.is_relative_to(_PACKAGE):
                follows = path not in _CORE_FILES
            elif follows := not _is_installed(module, path):
                self.modules.add(module)
            self._followed[name] = follows
        return self._followed[name]


def _is_installed(module: ModuleType, path: Path | None) -> bool:
    if path is None:
        return module.__name__.partition(".")[0] in sys.stdlib_module_names
    return path.is_relative_to(_STANDARD_LIBRARY) or bool({"site-packages", "dist-packages"} & set(path.parts))


def _version(module: str | None) -> str:
    return str(getattr(sys.modules.get((module or "").partition(".")[0]), "__version__", ""))


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _state(value: Any) -> Any:
    """What pickle would save of an object. Locks, open files and the like count by their type alone."""
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        recipe = reducer(value) if reducer else value.__reduce_ex__(4)
    except (TypeError, ValueError, RuntimeError, pickle.PicklingError):
        return getattr(value, "__name__", None)
    if isinstance(recipe, str):
        return recipe
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]
