"""Numba builds the values that a function reads into its code, and `functools.cache` builds them into its answers.

So such functions of the user's are watched, under one rule. When a value that one of them reads has changed, the
function is compiled again or its cache is emptied. If Numba cannot compile it again, it is refused.
"""

import functools
import gc
import hashlib
import io
import pickle
import random
import re
import threading
import zlib
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba.core.registry import CPUDispatcher

from . import numba_internals
from .bytecode import essence, names_changed_by, names_in
from .namespaces import Namespace, is_own, namespace_of, own_modules
from .numba_internals import RECOMPILABLE, overloads

CACHED = type(functools.cache(abs))

_STREAMS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random, Iterator)
_NUMERIC = (int, float, np.number, np.ndarray)
_HOLDERS = ("builtins", "collections", "functools", "types", "acolib")  # whose objects may hold a user's functions
_LONGEST_HOLDER = 100  # a longer list or dict is data
_COPIED_BYTES = 10**6  # of a larger or a scattered array, Numba keeps the address
_CHANGES = 3  # iterations of one run in which a function may be compiled

_made_with: WeakKeyDictionary[Any, tuple[Any, ...]] = WeakKeyDictionary()
_ufuncs_made_with: dict[np.ufunc, Any] = {}  # a ufunc takes no weak reference
_ufunc_sources: dict[np.ufunc, tuple[list[FunctionType], list[tuple[Namespace, str]]]] = {}
_lock = threading.Lock()


class Watch:
    """Keeps a run's compiled functions up to date, and ends a run that would do little but compile."""

    def __init__(self) -> None:
        self._iteration = 0
        self._first_met: dict[int, dict[int, int]] = {}  # for each function, the iteration of each of its forms

    def cover(self, *roots: Any) -> None:
        self._compiled = [each for each in refresh(roots) if isinstance(each, RECOMPILABLE)]
        self._seen = hash(snapshot(self._compiled))

    def begin_iteration(self) -> None:
        self._iteration += 1
        if self._compiled and hash(snapshot(self._compiled)) != self._seen:
            for renewed in _renew(self._compiled):
                self.count(numba_internals.python_function(renewed), self._iteration)
            self._seen = hash(snapshot(self._compiled))

    def count(self, function: FunctionType, form: Hashable) -> None:
        first_met = self._first_met.setdefault(hash(function.__code__), {})
        first_met.setdefault(hash(form), self._iteration)
        if len(set(first_met.values())) > _CHANGES:
            raise ValueError(
                f"{function.__name__} is compiled again and again, since it reads a value from outside that changes "
                "during the run; pass that value as data, in an argument, as in rule=my_rule(value)"
            )


def refresh(root: Any) -> list[Any]:
    """Bring the compiled and cached functions within an object's reach up to date, and list them."""
    wrappers = [each for each in within_reach(root) if type(each) is not FunctionType or each in overloads.templates]
    _renew(wrappers)
    return wrappers


def within_reach(root: Any) -> list[Any]:
    """The user's functions, plain or wrapped, that an object holds or names, however indirectly."""
    found = []
    ufuncs = []
    queue = [root]
    seen = set()
    for value in queue:  # which grows meanwhile
        if id(value) in seen:
            continue
        seen.add(id(value))
        function = source_of(value)
        if function and is_own(function.__globals__):
            found.append(value)
            imported = map(namespace_of, names_in(function.__code__, "IMPORT_NAME"))
            parts = [*read_by(function).values(), function.__defaults__, function.__kwdefaults__]
            parts += [member for module in imported if is_own(module) for member in module.values()]
            parts += overloaded_attributes(function)
        else:
            parts = _held_by(value)
            for final in [] if function else numba_internals.final_functions(value):
                _refuse_if_changed(final.__name__, _made_with, final, snapshot([final.__wrapped__]))
            if numba_internals.is_parallel_ufunc(value):
                ufuncs.append(value)
        if callable(value):
            parts += overloads.of(value)
        queue += [part for part in parts if gc.is_tracked(part) or callable(part)]  # which leaves out plain data
    for ufunc in ufuncs:
        _watch_parallel_ufunc(ufunc, [function.__globals__ for function in filter(None, map(source_of, found))])
    return found


def overloaded_attributes(function: FunctionType) -> list[FunctionType]:
    """The user's functions under `overload_method` or `overload_attribute` that this function may call."""
    names = names_in(function.__code__, ("LOAD_ATTR", "LOAD_METHOD"))
    return [each for name in names for each in overloads.of(name)] if overloads.exist() else []


def _held_by(value: Any) -> list[Any]:
    if isinstance(value, FunctionType):  # a library's decorator
        return list(value.__closure__ or ())
    if isinstance(value, RECOMPILABLE):  # a library's
        return []
    if isinstance(value, ModuleType):
        return list(vars(value).values()) if is_own(vars(value)) else []
    if isinstance(value, type):
        return [*vars(value).values(), *value.__bases__] if is_own(namespace_of(value.__module__)) else []
    home = type(value).__module__
    if not (callable(value) or home.partition(".")[0] in _HOLDERS or is_own(namespace_of(home))):
        return []
    is_data = isinstance(value, list | tuple | dict | set) and len(value) > _LONGEST_HOLDER
    return [] if is_data else gc.get_referents(value)


def _refuse_if_changed(name: str, made_with: Any, key: Any, now: Any) -> None:
    if made_with.setdefault(key, now) != now:
        raise ValueError(
            f"{name} reads a value that has changed, and Numba cannot compile this kind of function again; "
            "define it anew, or pass the value as an argument"
        )


def _watch_parallel_ufunc(ufunc: np.ufunc, homes: list[Namespace]) -> None:
    """What it reads is found from its source text. Without that, it may read any number or array beside it."""
    if ufunc not in _ufunc_sources:
        homes = [*homes, *map(vars, own_modules().values())]
        homes = [home for home in {id(home): home for home in homes}.values() if _holds(home, ufunc)] or homes[:1]
        sources = [source for home in homes for source in numba_internals.possible_sources(ufunc, home)]
        numbers = [(home, name) for home in homes for name, value in home.items() if isinstance(value, _NUMERIC)]
        _ufunc_sources[ufunc] = (sources, [] if sources else numbers)
    sources, numbers = _ufunc_sources[ufunc]
    now = (snapshot(sources), [_spelt(home.get(name), is_compiled=True) for home, name in numbers])
    _refuse_if_changed(ufunc.__name__, _ufuncs_made_with, ufunc, now)


def _holds(namespace: Namespace, value: Any) -> bool:
    return any(member is value for member in namespace.values())


def source_of(value: Any) -> FunctionType | None:
    """The value if it is a Python function, or the one behind a compiled or cached function."""
    if type(value) in RECOMPILABLE:
        value = numba_internals.python_function(value)
    elif type(value) is CACHED:
        value = value.__wrapped__
    return value if isinstance(value, FunctionType) else None


def read_by(function: FunctionType) -> dict[str, Any]:
    """The globals that it names, and the variables of the functions around it."""
    code = function.__code__
    home = function.__globals__
    values = {name: home[name] for name in names_in(code, ("LOAD_GLOBAL", "LOAD_NAME")) if name in home}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # a variable that has no value yet
            values[name] = cell.cell_contents
    return values


def helper_of(reader: FunctionType, value: Any) -> FunctionType | None:
    """The value's function, if it is the user's or lies beside its reader. A library's counts as it is."""
    function = source_of(value)
    if function and (function.__globals__ is reader.__globals__ or is_own(function.__globals__)):
        return function
    return None


def snapshot(wrappers: list[Any], as_python: bool = False) -> tuple[Any, ...]:
    """The code of some functions and their helpers, and all that it reads: as Numba sees it, or else `as_python`."""
    functions: list[Any] = list(map(source_of, wrappers))
    is_compiled = not as_python and CACHED not in map(type, wrappers)
    parts: list[Any] = []
    for function in functions:  # which grows meanwhile
        parts.append(function.__code__)
        read = read_by(function)
        if not is_compiled:  # a count of its own calls, for example, is no reason to empty a cache
            read = {name: value for name, value in read.items() if name not in names_changed_by(function.__code__)}
        values = [*read.values(), *(function.__defaults__ or ()), *overloaded_attributes(function)]
        opened = set()
        for value in values:  # and so does this
            if callable(value):
                values += [each for each in overloads.of(value) if each not in functions and each is not value]
            if helper := helper_of(function, value):
                if helper not in functions:
                    functions.append(helper)
                parts += (type(value), functions.index(helper))
            elif isinstance(value, ModuleType | type):  # as in `helpers.RATE`
                parts.append(value if isinstance(value, type) else value.__name__)
                if value not in opened:
                    opened.add(value)
                    values += map(vars(value).get, filter(vars(value).__contains__, names_in(function.__code__)))
            elif isinstance(value, tuple):
                parts += (type(value), len(value))
                values += value
            else:
                parts += (type(value), _spelt(value, is_compiled))
    return tuple(parts)


def stable_hash(parts: tuple[Any, ...]) -> str:
    """A hash of a snapshot that is the same in every process."""
    spelling = repr([essence(part) if isinstance(part, CodeType) else part for part in parts])
    return hashlib.sha256(re.sub(r"(?<=\w) at 0x\w+>", "", spelling).encode()).hexdigest()[:20]


class _StatelessPickler(pickle.Pickler):
    """Drawing from a random generator or an iterator changes its state, and is no edit of the user's."""

    def reducer_override(self, value: Any) -> Any:
        return (int, (id(value),)) if isinstance(value, _STREAMS) else NotImplemented


def _spelt(value: Any, is_compiled: bool) -> Hashable:
    if isinstance(value, np.ndarray):
        by_address = is_compiled and (value.nbytes > _COPIED_BYTES or not value.flags.forc)
        content = value.ctypes.data if by_address else zlib.crc32(value.tobytes())
        return value.dtype, value.shape, value.strides, content
    if callable(value) and isinstance(value, Hashable):
        return value
    try:
        _StatelessPickler(file := io.BytesIO()).dump(value)
        return file.getvalue()
    except Exception:
        return id(value)


def _renew(wrappers: list[Any]) -> list[Any]:
    """Make anew those that are out of date, and list them.

    A compiled function that is met for the first time is compiled again, since nobody knows which values it saw.
    A cache is left as it is then: it may hold a random draw, which emptying it would replace.
    """
    with _lock:
        now = {each: snapshot([each]) for each in wrappers}
        for each in wrappers:
            if isinstance(each, CACHED):
                _made_with.setdefault(each, now[each])
        stale = [each for each in wrappers if _made_with.get(each) != now[each]]
        for wrapper in sorted(stale, key=lambda each: len(now[each])):  # callees first
            _remake(wrapper)
            _made_with[wrapper] = now[wrapper]
    return stale


def _remake(wrapper: Any) -> None:
    if isinstance(wrapper, CACHED):
        wrapper.cache_clear()
        return
    for function in within_reach(wrapper):
        numba_internals.forget_implementations(function)
    if isinstance(wrapper, RECOMPILABLE):
        source = source_of(wrapper)
        numba_internals.compile_again(wrapper, lambda: stable_hash(snapshot([source])))


class _Interpreted(CPUDispatcher):
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.py_func(*arguments, **named)


@contextmanager
def interpreted(root: Any) -> Iterator[None]:
    """Meanwhile the user's compiled functions within reach run as plain Python."""
    compiled = [each for each in within_reach(root) if type(each) is CPUDispatcher]
    try:
        for each in compiled:
            each.__class__ = _Interpreted
        yield
    finally:
        for each in compiled:
            each.__class__ = CPUDispatcher
