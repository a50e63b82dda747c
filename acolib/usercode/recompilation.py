"""Numba builds the values that a function reads into its code, and `functools.cache` into its answers.

So such functions of the user's are watched, and made anew when one of those values changes.
"""

import functools
import gc
import pickle
import threading
import zlib
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from types import FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba import typeof
from numba.core.ccallback import CFunc
from numba.core.registry import CPUDispatcher, cpu_target
from numba.experimental.jitclass.base import JitClassType
from numba.np.ufunc.dufunc import DUFunc
from numba.np.ufunc.gufunc import GUFunc
from numba.np.ufunc.ufuncbuilder import parse_identity

from .bytecode import names_in
from .namespaces import is_own, namespace_of

COMPILED = (CPUDispatcher, DUFunc, GUFunc)
CACHED = type(functools.cache(abs))

_WRAPPERS = {*COMPILED, CACHED}
_HOLDERS = ("builtins", "collections", "functools", "types", "acolib")  # whose objects may hold a user's functions
_LONGEST_HOLDER = 100  # a longer list or dict is data
_COPIED_BYTES = 10**6  # of a larger or a scattered array, Numba keeps the address
_CHANGES = 3  # iterations of one run in which a function may be compiled

_made_with: WeakKeyDictionary[Any, tuple[Any, ...]] = WeakKeyDictionary()
_lock = threading.Lock()


class Watch:
    """Keeps a run's compiled functions up to date, and ends a run that would do little but compile."""

    def __init__(self) -> None:
        self._iteration = 0
        self._first_met: dict[int, dict[int, int]] = {}  # for each function, the iteration of each of its forms

    def cover(self, *roots: Any) -> None:
        self._compiled = [each for each in refresh(roots) if isinstance(each, COMPILED)]
        self._seen = hash(snapshot(self._compiled))

    def begin_iteration(self) -> None:
        self._iteration += 1
        if self._compiled and hash(snapshot(self._compiled)) != self._seen:
            for renewed in _renew(self._compiled):
                self.count(renewed.__wrapped__, self._iteration)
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
    wrappers = [each for each in within_reach(root) if not isinstance(each, FunctionType)]
    _renew(wrappers)
    return wrappers


def within_reach(root: Any) -> list[Any]:
    """The user's functions, plain or wrapped, that an object holds or names, however indirectly."""
    found = []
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
        else:
            parts = _held_by(value)
            _refuse_if_outdated(value)
        queue += [part for part in parts if gc.is_tracked(part) or callable(part)]  # which leaves out plain data
    return found


def _held_by(value: Any) -> list[Any]:
    if isinstance(value, FunctionType):  # a library's decorator
        return list(value.__closure__ or ())
    if isinstance(value, ModuleType):
        return list(vars(value).values()) if is_own(vars(value)) else []
    if isinstance(value, type):
        return [*vars(value).values(), *value.__bases__] if is_own(namespace_of(value.__module__)) else []
    home = type(value).__module__
    if not (callable(value) or home.partition(".")[0] in _HOLDERS or is_own(namespace_of(home))):
        return []
    is_data = isinstance(value, list | tuple | dict | set) and len(value) > _LONGEST_HOLDER
    return [] if is_data else gc.get_referents(value)


def _refuse_if_outdated(value: Any) -> None:
    """A cfunc, a jitclass and its instances cannot be compiled again."""
    finals = [value] if isinstance(value, CFunc) else []
    if isinstance(value, JitClassType):
        finals += value.class_type.jit_methods.values()
    elif type(value).__module__.startswith("numba.experimental.jitclass.boxing"):
        finals += typeof(value).jit_methods.values()
    for final in finals:
        now = snapshot([final.__wrapped__])
        if _made_with.setdefault(final, now) != now:
            raise ValueError(
                f"{final.__name__} reads a value that has changed, and Numba cannot compile a cfunc or a jitclass "
                "again; define it anew, or pass the value as an argument"
            )


def source_of(value: Any) -> FunctionType | None:
    function = value.__wrapped__ if type(value) in _WRAPPERS else value
    return function if isinstance(function, FunctionType) else None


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


def snapshot(wrappers: list[Any]) -> tuple[Any, ...]:
    """The code of some functions and their helpers, and all that it reads."""
    functions: list[Any] = list(map(source_of, wrappers))
    is_compiled = CACHED not in map(type, wrappers)
    parts: list[Any] = []
    for function in functions:  # which grows meanwhile
        parts.append(function.__code__)
        values = [*read_by(function).values(), *(function.__defaults__ or ())]
        opened = set()
        for value in values:  # and so does this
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


def _spelt(value: Any, is_compiled: bool) -> Hashable:
    if isinstance(value, np.ndarray):
        by_address = is_compiled and (value.nbytes > _COPIED_BYTES or not value.flags.forc)
        content = value.ctypes.data if by_address else zlib.crc32(value.tobytes())
        return value.dtype, value.shape, value.strides, content
    if callable(value) and isinstance(value, Hashable):
        return value
    try:
        return pickle.dumps(value)
    except Exception:
        return id(value)


def _renew(wrappers: list[Any]) -> list[Any]:
    """Those that had to be made anew. So is one that is met for the first time, since nobody knows what it saw."""
    with _lock:
        now = {each: snapshot([each]) for each in wrappers}
        stale = [each for each in wrappers if _made_with.get(each) != now[each]]
        for wrapper in sorted(stale, key=lambda each: len(now[each])):  # callees first
            _remake(wrapper)
            _made_with[wrapper] = now[wrapper]
    return stale


def _remake(wrapper: Any) -> None:
    """In place, since any object may hold it, and with bounds checks unless they were turned off."""
    if isinstance(wrapper, CACHED):
        wrapper.cache_clear()
        return
    inner = getattr(wrapper, "_dispatcher", wrapper)
    if inner.targetoptions.get("boundscheck") is None:
        inner.targetoptions["boundscheck"] = True
    for function in within_reach(wrapper):  # Numba keeps the code of those under `register_jitable`
        for template in getattr(cpu_target.typing_context._lookup_global(function), "templates", ()):
            getattr(template, "_impl_cache", {}).clear()
    if inner is wrapper:
        wrapper.recompile()
        return
    signatures = list(inner.overloads)  # a ufunc has no `recompile`
    inner.overloads.clear()
    inner.cache.flush()
    if isinstance(wrapper, DUFunc):
        super(DUFunc, wrapper).__init__(inner, identity=parse_identity(wrapper.identity))
    else:
        wrapper.gufunc_builder._sigs.clear()
    for signature in signatures:
        wrapper.add(signature)
    wrapper.build_ufunc()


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
