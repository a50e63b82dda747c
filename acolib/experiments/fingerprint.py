"""Hashes of code and data that are equal in every process, and change with any edit that could change a run.

What counts is what is in memory: a cell has no source file, and a module's file may be newer than the module.
A function reaches the globals that it names and the modules that it imports, and a module of the user's counts whole.
What code finds in other ways, such as files and the insides of installed packages, is left to `replay.py`.
"""

import copyreg
import hashlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba.core import serialize, types, typing

from ..engine.algorithm import Algorithm
from ..usercode import namespaces
from ..usercode.bytecode import codes_within, essence, names_in, steps
from ..usercode.namespaces import Namespace, is_own, namespace_of, version_of
from ..usercode.recompilation import read_by

_FINDS_GLOBALS = {"globals", "exec", "__globals__", "f_globals", "get_ipython", "modules", "__subclasses__"}
_FINDS_MODULES = {"import_module", "__import__", "modules"}
_ATOMS = (type(None), bool, int, float, complex, str, bytes)
_DEFINED_IN_PYTHON = 1 << 9  # of a class's __flags__


def digest(*parts: object) -> str:
    """A hash of values that their repr describes in full."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


class Fingerprint:
    """The `hash` of a value, and what a worker must be told to run just what was hashed."""

    def __init__(self, value: Any) -> None:
        self.whole: dict[int, Namespace] = {}  # the namespaces that count whole, by id
        self.imports = False  # whether some code imports the user's modules as it runs
        self.is_foreign = False  # whether it holds code other than acolib's
        self.patched: list[str] = []  # methods of installed algorithms that the user has replaced
        self._queue = [value]  # holds each value, so that its id is not reused
        self._places = {id(value): 0}
        hashes = [self._hash_of_parts(each) for each in self._queue]  # which grows meanwhile
        self.hash = hashes[0] if len(hashes) == 1 else digest(*hashes)

    def _hash(self, value: Any) -> str:
        """What may be part of a cycle, or of a long chain, is known by its place in the queue."""
        if type(value) in _ATOMS:
            return digest(value)
        if type(value) in (tuple, frozenset, CodeType) or _is_plain_array(value):
            return self._hash_of_parts(value)
        if id(value) not in self._places:
            self._places[id(value)] = len(self._queue)
            self._queue.append(value)
        return f"#{self._places[id(value)]}"

    def _hash_of_parts(self, value: Any) -> str:
        return digest(type(value).__name__, [self._hash(part) for part in self._parts(value)])

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in _ATOMS:
            return [value]
        if type(value) in (tuple, list):
            return list(value)
        if type(value) in (set, frozenset):
            return sorted(value, key=repr)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if _is_plain_array(value):
            return [
                str(value.dtype),
                value.shape,
                hashlib.sha256(np.ascontiguousarray(value).view(np.uint8).data).digest(),
            ]
        if isinstance(value, ModuleType):
            return self._module_parts(value)
        if isinstance(value, type):
            return self._class_parts(value)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, CodeType):
            return list(essence(value))
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, cached_property):
            return [value.func]
        if isinstance(value, WeakKeyDictionary):  # a cache, as in functools.singledispatch
            return []
        if isinstance(value, types.Type | typing.Signature):
            return [str(value)]
        wrapped = getattr(value, "__wrapped__", None) if callable(value) or isinstance(value, classmethod) else None
        return [type(value), wrapped, _state(value)]

    def _module_parts(self, module: ModuleType) -> list[Any]:
        if not is_own(vars(module)):
            return [module.__name__, version_of(module.__name__)]
        return [module.__name__, self._all_of(vars(module))]

    def _class_parts(self, cls: type) -> list[Any]:
        name = [cls.__module__, cls.__qualname__, version_of(cls.__module__)]
        home = namespace_of(cls.__module__)
        is_installed = not is_own(home) and home.get(cls.__qualname__) is cls
        if not cls.__flags__ & _DEFINED_IN_PYTHON or (is_installed and not issubclass(cls, Algorithm)):
            return name
        members = {
            key: member
            for key, member in sorted(vars(cls).items())
            if key not in ("_declared", "_parameters") and not namespaces.is_bookkeeping(key, member)
        }
        if is_installed:
            patches = {key: member for key, member in members.items() if key[0] != "_" and _is_own_function(member)}
            self.patched += [f"{cls.__name__}.{key}" for key in patches]
            members = patches if cls.__module__.startswith("acolib.") else members
        return [*(name if is_installed else [cls.__name__]), cls.__bases__, members]

    def _function_parts(self, function: FunctionType) -> list[Any]:
        code = function.__code__
        home = function.__globals__
        self.is_foreign = True
        if not is_own(home):
            # A library's decorator may hold the user's functions and settings.
            held = [value for name, value in read_by(function).items() if name in code.co_freevars]
            return [home["__name__"], code.co_qualname, version_of(home["__name__"]), held]
        parts = [function.__name__, code, function.__defaults__, function.__kwdefaults__, vars(function)]
        if _FINDS_GLOBALS.intersection(names_in(code)) or "eval" in names_in(code, "LOAD_GLOBAL"):  # not model.eval()
            parts.append(self._all_of(home))
        modules = list(_imported_by(code, home))
        self.imports |= any(is_own(vars(module)) for module in modules)
        if _FINDS_MODULES.intersection(names_in(code)):
            self.imports = True
            modules += namespaces.own_modules().values()
        return [*parts, read_by(function), *modules]

    def _all_of(self, namespace: Namespace) -> Namespace:
        self.whole[id(namespace)] = namespace
        return namespaces.contents(namespace)


def _imported_by(code: CodeType, home: Namespace) -> Iterator[ModuleType]:
    for listed in map(steps, codes_within(code)):
        for level, members, (operation, name) in zip(listed, listed[1:], listed[2:], strict=False):
            if operation == "IMPORT_NAME":
                with suppress(Exception, SystemExit):  # the run will report it, if it gets there
                    yield __import__(name, home, None, members.argument, level.argument)


def _is_plain_array(value: Any) -> bool:
    return type(value) is np.ndarray and not value.dtype.hasobject


def _is_own_function(value: Any) -> bool:
    return isinstance(value, FunctionType) and is_own(value.__globals__)


def _state(value: Any) -> Any:
    """What pickle would save of an object. Locks, open files and the like count by their type alone."""
    if isinstance(value, serialize.ReduceMixin):  # Numba's functions
        states = value.__reduce__()[1][0].states
        options = states.get("targetoptions", {}) | {"boundscheck": None}  # which a run turns on
        return states | {"targetoptions": options, "uuid": None, "siglist": None}
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        recipe = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:
        return None
    if isinstance(recipe, str):
        return recipe
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]
