"""What acolib must know about each kind of Numba function: where its Python source is, and how to compile it again.

Numba has no public interface for either, so this file is the first to check after an upgrade of Numba.
"""

import gc
import linecache
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from types import CellType, FunctionType
from typing import Any

import numpy as np
from numba import typeof
from numba.core import compiler
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing.templates import builtin_registry
from numba.experimental.jitclass.base import JitClassType
from numba.np.ufunc.dufunc import DUFunc
from numba.np.ufunc.gufunc import GUFunc
from numba.np.ufunc.ufuncbuilder import parse_identity
from numba.stencils.stencil import StencilFunc

from .bytecode import codes_within
from .namespaces import Namespace, is_installed, is_own, namespace_of

RECOMPILABLE = (CPUDispatcher, DUFunc, GUFunc, StencilFunc)


def python_function(compiled: Any) -> Any:
    """The source of one of the RECOMPILABLE kinds."""
    return compiled.kernel_ir.func_id.func if isinstance(compiled, StencilFunc) else compiled.__wrapped__


def final_functions(value: Any) -> list[Any]:
    """The Numba functions in a value that cannot be compiled again, such as a cfunc or a jitclass's methods."""
    if isinstance(value, JitClassType):
        return list(value.class_type.jit_methods.values())
    home = str(type(value).__module__)
    if home.startswith("numba.experimental.jitclass.boxing"):
        return list(typeof(value).jit_methods.values())
    source = getattr(value, "__wrapped__", None) if home.startswith("numba.") else None
    return [value] if isinstance(source, FunctionType) and is_own(source.__globals__) else []


class _Overloads:
    """The user's functions under `overload`, `overload_method` and `overload_attribute`, which Numba only appends."""

    def __init__(self) -> None:
        self._read = (0, 0)  # entries of the two registries
        self._by_target: dict[int | str, list[FunctionType]] = {}  # by the id of a function, or an attribute's name
        self.templates: dict[FunctionType, list[Any]] = {}

    def of(self, target: Any) -> list[FunctionType]:
        """Those that stand in for a function, or for the attribute of this name."""
        return self._by_target.get(target if isinstance(target, str) else id(target), []) if self.exist() else []

    def exist(self) -> bool:
        sizes = (len(builtin_registry.globals), len(builtin_registry.attributes))
        if sizes != self._read:
            for function, kind in builtin_registry.globals[self._read[0] : sizes[0]]:
                self._add(id(function), getattr(kind, "templates", ()))
            for template in builtin_registry.attributes[self._read[1] : sizes[1]]:
                self._add(getattr(template, "_attr", ""), [template])
            self._read = sizes
        return bool(self.templates)

    def _add(self, key: int | str, templates: Iterable[Any]) -> None:
        for template in templates:
            function = getattr(template, "_overload_func", None)
            if isinstance(function, FunctionType) and is_own(function.__globals__):
                self._by_target.setdefault(key, []).append(function)
                self.templates.setdefault(function, []).append(template)


overloads = _Overloads()


def forget_implementations(function: Any) -> None:
    """Numba keeps the code that it has compiled for a function under `overload` or `register_jitable`."""
    jitable = getattr(cpu_target.typing_context._lookup_global(function), "templates", ())
    for template in [*jitable, *overloads.templates.get(function, ())]:
        getattr(template, "_impl_cache", {}).clear()


class _CacheByGlobals(FunctionCache):
    """Numba's disk cache ignores the values and helpers that a function reads. This one adds them to its key."""

    def __init__(self, function: FunctionType, key_now: Callable[[], str]) -> None:
        super().__init__(function)
        self._key_now = key_now
        self._key = key_now()

    def _index_key(self, *arguments: Any) -> tuple[Any, ...]:
        return *super()._index_key(*arguments), self._key

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):  # loading imports the function's module, which a worker may lack
            return super().load_overload(*arguments) if self._key_now() == self._key else None

    def save_overload(self, *arguments: Any) -> None:
        if self._key_now() == self._key:
            with suppress(OSError):
                super().save_overload(*arguments)

    def flush(self) -> None:
        """The entries stay true, and other processes use them."""


def has_disk_cache(compiled: Any) -> bool:
    return isinstance(compiled, CPUDispatcher) and isinstance(compiled._cache, FunctionCache)


def compile_again(compiled: Any, key_now: Callable[[], str]) -> None:
    """In place, since any object may hold the function, and with bounds checks unless they were turned off.

    `key_now` gives a hash of all that the function reads, by which a disk cache can tell whether its code is current.
    """
    if isinstance(compiled, StencilFunc):
        compiled.kernel_ir = compiler.run_frontend(python_function(compiled))
        compiled.neighborhood = compiled.options.get("neighborhood")
        compiled._type_cache.clear()
        return
    dispatcher = getattr(compiled, "_dispatcher", compiled)
    if dispatcher.targetoptions.get("boundscheck") is None:
        dispatcher.targetoptions["boundscheck"] = True
    cache_name = "_cache" if dispatcher is compiled else "cache"
    if isinstance(getattr(dispatcher, cache_name), FunctionCache):
        options = repr(sorted(dispatcher.targetoptions.items()))
        with suppress(RuntimeError, OSError):  # the source file is gone
            setattr(dispatcher, cache_name, _CacheByGlobals(dispatcher.py_func, lambda: key_now() + options))
    if dispatcher is compiled:
        compiled.recompile()
        return
    signatures = list(dispatcher.overloads)  # a ufunc has no `recompile`
    dispatcher.overloads.clear()
    dispatcher.cache.flush()
    if isinstance(compiled, DUFunc):
        super(DUFunc, compiled).__init__(dispatcher, identity=parse_identity(compiled.identity))
    else:
        compiled.gufunc_builder._sigs.clear()
        compiled.gufunc_builder.cache = False  # of the loop around the function, which has the old code linked in
    for signature in signatures:
        compiled.add(signature)
    compiled.build_ufunc()


def is_parallel_ufunc(value: Any) -> bool:
    """Whether it is the user's, under `target="parallel"`. Numba makes a plain ufunc, and drops the Python function."""
    return type(value) is np.ufunc and _is_own_ufunc(value)


@cache
def _is_own_ufunc(ufunc: np.ufunc) -> bool:
    if not any(type(part).__name__ == "_UFuncCleaner" for part in gc.get_referents(ufunc)):
        return False
    homes = [home for home in map(namespace_of, sys.modules.copy()) if home.get(ufunc.__name__) is ufunc]
    return all(map(is_own, homes))


def possible_sources(ufunc: np.ufunc, home: Namespace) -> list[FunctionType]:
    """The functions of that name in the module's file or, if there is no file, in the notebook's cells."""
    files = [home["__file__"]] if "__file__" in home else list(linecache.cache)
    found = []
    for file in files:
        text = "".join(linecache.getlines(file)) if "__file__" in home or not is_installed(file) else ""
        if "parallel" in text and ufunc.__name__.strip("<>") in text:
            with suppress(SyntaxError):
                codes = codes_within(compile(text, file, "exec"))
                found += [code for code in codes if code.co_name == ufunc.__name__]
    return [FunctionType(code, home, closure=tuple(CellType() for _ in code.co_freevars)) for code in found]
