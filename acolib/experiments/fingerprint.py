"""Hashes of code and data that are equal in every process, and change with any edit that could change a run.

What counts is what is in memory: a cell has no source file, and a module's file may be newer than the module.
A function reaches the globals that it names and the modules that it imports, and a module of the user's counts whole.
An installed package counts by its version. The files and environment variables that code reads are left to `reuse.py`.
"""

import copyreg
import hashlib
import io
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
from ..usercode.numba_internals import StencilFunc, is_parallel_ufunc, overloads
from ..usercode.recompilation import overloaded_attributes, read_by, source_of

_FINDS_GLOBALS = {"globals", "exec", "__globals__", "f_globals", "get_ipython", "modules", "__subclasses__"}
_FINDS_MODULES = {"import_module", "__import__", "modules"}
# These open files in compiled code, which Python's audit hooks do not see.
_NATIVE_READERS = {"cv2", "duckdb", "h5py", "netCDF4", "polars", "pyarrow", "read_hdf", "xarray"}
_CONNECTIONS = {"dbm", "duckdb", "h5py", "mmap", "netCDF4", "socket", "sqlite3"}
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
        self.versions: dict[str, str] = {}  # of the installed packages that it reaches
        self.unseen: set[str] = set()  # what it reaches that neither the hash nor a recording of the inputs covers
        self._words: set[str] = set()  # all the names and other strings in it
        self._variant_packages: set[str] = set()  # installed packages that define an algorithm
        self._results: list[tuple[str, Any]] = []  # tables of runs and summaries in the whole namespaces
        self._queue = [value]  # holds each value, so that its id is not reused
        self._places = {id(value): 0}
        hashes = [self._hash_of_parts(each) for each in self._queue]  # which grows meanwhile
        # Assigning the result of `compare` is no edit, unless the code names that table.
        for name, table in self._results:
            if name in self._words:
                hashes.append(Fingerprint(table).hash)
        self.hash: str = hashes[0] if len(hashes) == 1 else digest(*hashes)

    def covers(self, name: str, value: Any) -> bool:
        """Whether the hash depends on this member of a namespace that counts whole."""
        return name in self._words or not _is_table_of_results(value)

    def _hash(self, value: Any) -> str:
        """What may be part of a cycle, or of a long chain, is known by its place in the queue."""
        if type(value) in _ATOMS:
            if type(value) is str:
                self._words.add(value)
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
        if isinstance(value, StencilFunc):
            return [source_of(value), value.options]
        if _is_open_source_of_data(value):
            self.unseen.add(f"an open {type(value).__name__}")
        if is_parallel_ufunc(value):
            self.unseen.add(f"the parallel ufunc {value.__name__}")
        wrapped = getattr(value, "__wrapped__", None) if callable(value) or isinstance(value, classmethod) else None
        return [type(value), wrapped, _state(value)]

    def _module_parts(self, module: ModuleType) -> list[Any]:
        if is_own(vars(module)):
            return [module.__name__, self._all_of(vars(module))]
        name = [module.__name__, self._version_of(module.__name__)]
        return name if self._counts_by_version(module.__name__) else [*name, namespaces.contents(vars(module))]

    def _version_of(self, module: str) -> str:
        return self.versions.setdefault(str(module).partition(".")[0], version_of(module))

    def _counts_by_version(self, module: str) -> bool:
        return module.partition(".")[0] not in self._variant_packages and namespaces.is_known_by_version(module)

    def _class_parts(self, cls: type) -> list[Any]:
        name = [cls.__module__, cls.__qualname__, self._version_of(cls.__module__)]
        home = namespace_of(cls.__module__)
        is_installed = not is_own(home) and home.get(cls.__qualname__) is cls
        if not cls.__flags__ & _DEFINED_IN_PYTHON:
            return name
        if issubclass(cls, Algorithm):
            if not cls.__module__.startswith("acolib."):
                self.is_foreign = True
                self._variant_packages.add(cls.__module__.partition(".")[0])
        elif is_installed and self._counts_by_version(cls.__module__):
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
        module = str(home.get("__name__"))
        if not is_own(home) and self._counts_by_version(module):
            # A library's decorator may hold the user's functions and settings.
            held = [value for name, value in read_by(function).items() if name in code.co_freevars]
            return [module, code.co_qualname, self._version_of(module), held]
        self.is_foreign = True
        parts = [function.__name__, code, function.__defaults__, function.__kwdefaults__, vars(function)]
        calls_eval = "eval" in names_in(code, "LOAD_GLOBAL")  # and not model.eval()
        if is_own(home) and (calls_eval or _FINDS_GLOBALS.intersection(names_in(code))):
            parts.append(self._all_of(home))
        may_import = is_own(home) or module.partition(".")[0] in self._variant_packages
        modules = list(_imported_by(code, home)) if may_import else []
        self.imports |= any(is_own(vars(module)) for module in modules)
        if is_own(home) and _FINDS_MODULES.intersection(names_in(code)):
            self.imports = True
            modules += namespaces.own_modules().values()
        read = read_by(function)
        settings = list(_library_settings([*read.values(), *modules], names_in(code)))
        packages = {_package_of(each) for each in [*read.values(), *modules]}
        self.unseen |= {f"files read by {name}" for name in _NATIVE_READERS & {*packages, *names_in(code, "LOAD_")}}
        return [*parts, read, *modules, *overloads.of(function), *overloaded_attributes(function), settings]

    def _all_of(self, namespace: Namespace) -> Namespace:
        self.whole[id(namespace)] = namespace
        contents = namespaces.contents(namespace)
        self._results += [(name, value) for name, value in contents.items() if _is_table_of_results(value)]
        return {name: value for name, value in contents.items() if not _is_table_of_results(value)}


def _is_table_of_results(value: Any) -> bool:
    kind = type(value).__name__
    return (kind == "Summary" and hasattr(value, "columns")) or (kind == "DataFrame" and "algorithm_id" in value)


def _is_open_source_of_data(value: Any) -> bool:
    """A file or connection that was opened before the runs, so that no recording sees what they read from it."""
    if isinstance(value, io.IOBase) and not isinstance(value, io.StringIO | io.BytesIO):
        return not value.closed and value.readable()
    return str(type(value).__module__).partition(".")[0].strip("_") in _CONNECTIONS


def _library_settings(values: list[Any], names: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    """The plain data that code reads from installed modules, such as `sys.argv`, which no version covers."""
    for module in values:
        if isinstance(module, ModuleType) and not is_own(vars(module)):
            for name in filter(vars(module).__contains__, names):
                value = vars(module)[name]
                members = value.values() if type(value) is dict else value if type(value) in (list, tuple) else [value]
                if all(type(member) in _ATOMS for member in members):
                    yield name, value


def _package_of(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__.partition(".")[0]
    return str(getattr(value, "__module__", "")).partition(".")[0] if callable(value) else ""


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
