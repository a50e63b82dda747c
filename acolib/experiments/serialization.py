"""Sending a series to a worker, with the very code that was hashed: the worker's own files may differ or be missing."""

import dataclasses
import functools
import importlib
import io
import linecache
import marshal
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary, WeakValueDictionary

import cloudpickle
from numba.core import serialize

from .._version import RESULTS_VERSION, __version__
from ..engine.algorithm import Algorithm
from ..problems import CustomProblem, Problem
from ..usercode.namespaces import Namespace, contents, namespace_of, own_modules
from ..usercode.numba_internals import has_disk_cache, is_parallel_ufunc
from ..usercode.recompilation import CACHED, within_reach
from .fingerprint import Fingerprint, digest
from .plan import PlannedSeries

VERSIONS = (__version__, RESULTS_VERSION)


class PickledSeries(NamedTuple):
    """A problem and an algorithm, pickled once for all their runs."""

    problem: bytes  # empty if it holds code, which may share globals with the algorithm and so goes with it
    code: bytes
    versions: tuple[str, int]

    @contextmanager
    def opened(self) -> Iterator[tuple[Problem, Algorithm]]:
        if self.versions != VERSIONS:
            raise RuntimeError(
                "a worker's acolib differs from the caller's; install one version everywhere, "
                "or restart Python if acolib has changed since it was imported"
            )
        if original := _originals.get((os.getpid(), self.problem, self.code)):
            yield original.problem, original.algorithm
            return
        _, modules, (algorithm, problem) = pickle.loads(self.code)
        with nullcontext() if modules is None else _importing(modules):
            yield problem or _unpacked_problem(self.problem), algorithm


class CannotBeSentToWorkers:
    """Stands for a lock, a connection or the like in a module that travels whole."""


# Unpickling a cell's class in the process that defined it would cut its methods off from the cell's globals.
_originals: WeakValueDictionary[tuple[int, bytes, bytes], PlannedSeries] = WeakValueDictionary()
_compiled: dict[str, Any] = {}  # a worker's Numba functions, by fingerprint
_import_lock = threading.Lock()


def pickle_series(all_series: Iterable[PlannedSeries]) -> dict[PlannedSeries, PickledSeries]:
    """An executor that runs in this process gets the series' own objects, for as long as the caller holds them."""
    pickled_problem = functools.cache(pickle.dumps)
    codes = {}
    payloads = {}
    for series in all_series:
        with_code = None if series.problem.objective is None else series.problem
        key = (series.algorithm_id, with_code)
        if key not in codes:
            try:
                codes[key] = _packed((series.algorithm, _without_picture(with_code)))
            except Exception as error:
                what = f"{series.label} on {series.instance}" if with_code else series.label
                raise ValueError(f"{what} cannot be sent to other processes ({error}); try workers=1") from error
        problem = b"" if with_code else pickled_problem(series.problem)
        payloads[series] = PickledSeries(problem, codes[key], VERSIONS)
        _originals[os.getpid(), problem, codes[key]] = series
    return payloads


def _without_picture(problem: Any) -> Any:
    """No run draws, and the function that does may hold a widget or a figure, which cannot be pickled."""
    return dataclasses.replace(problem, draw=None) if isinstance(problem, CustomProblem) else problem


def _packed(objects: Any) -> bytes:
    fingerprint = Fingerprint(objects)
    if fingerprint.patched:
        raise ValueError(f"{fingerprint.patched[0]} has been replaced in this process only: override it in a subclass")
    registered = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as stack:
        for name, module in own_modules().items():
            if name == module.__name__ and name not in registered:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return _pickled(objects, fingerprint)


def _pickled(objects: Any, fingerprint: Fingerprint) -> bytes:
    copies = {key: _Call(ModuleType, str(each.get("__name__"))) for key, each in fingerprint.whole.items()}

    def dumps(value: Any) -> bytes:
        _Pickler(file := io.BytesIO(), copies).dump(value)
        return file.getvalue()

    def sendable(value: Any) -> Any:
        try:
            dumps(value)
        except Exception:
            return CannotBeSentToWorkers()
        return value

    states: dict[int, Namespace] = {}
    importable = {}
    for key, namespace in fingerprint.whole.items():
        members = contents(namespace).items()
        states[key] = {name: sendable(value) for name, value in members if fingerprint.covers(name, value)}
        states[key] |= {name: namespace[name] for name in ("__file__", "__package__") if name in namespace}
        if "__path__" in namespace:
            states[key]["__path__"] = list(namespace["__path__"])
        if namespace_of(namespace.get("__name__")) is namespace:
            importable[namespace["__name__"]] = copies[key]
    for key, copy in copies.items():  # only now, or one value that cannot be sent would take the others with it
        copy.state = states[key]
    return dumps((list(copies.values()), importable if fingerprint.imports else None, objects))


class _Call:
    """Is unpickled as the result of a call."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.function = function
        self.arguments = arguments
        self.state: Namespace | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments, self.state


class _Pickler(cloudpickle.Pickler):
    """Adds what cloudpickle would refuse, look up in the worker's files, or take from an earlier payload."""

    def __init__(self, file: io.BytesIO, copies: dict[int, _Call]) -> None:
        super().__init__(file)
        self._copies = copies
        self.globals_ref.update({key: _Call(vars, copy) for key, copy in copies.items()})

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and id(vars(value)) in self._copies:
            return _same, (self._copies[id(vars(value))],)
        if isinstance(value, ModuleType) and str(vars(value).get("__file__")).endswith((".so", ".pyd")):
            return __import__, (value.__name__, None, None, ["__name__"])
        if isinstance(value, CodeType):
            return _with_its_text, (marshal.dumps(value), linecache.getlines(value.co_filename))
        if isinstance(value, WeakKeyDictionary):
            return WeakKeyDictionary, ()
        if isinstance(value, functools.cached_property):
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, serialize.ReduceMixin) and within_reach(value):
            rebuild, (recipe,) = value.__reduce__()
            key = Fingerprint(value).hash
            states = recipe.states | {"uuid": key} if "uuid" in recipe.states else recipe.states
            return _compiled_once, (
                key,
                rebuild,
                SimpleNamespace(ctor=recipe.ctor, states=states),
                has_disk_cache(value),
            )
        if is_parallel_ufunc(value):
            raise pickle.PicklingError(f"Numba cannot pickle the parallel ufunc {value.__name__}")
        if isinstance(value, CACHED) and within_reach(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        recipe = super().reducer_override(value)
        if isinstance(value, type) and recipe is not NotImplemented and len(recipe) > 2:
            # A worker updates the class that it already has under this id, and would keep a deleted method.
            rebuild, (*arguments, class_id, extra), *rest = recipe
            return rebuild, (*arguments, digest(class_id, sorted(vars(value))), extra), *rest
        return recipe


def _same(value: Any) -> Any:
    return value


def _with_its_text(marshalled: bytes, lines: list[str]) -> CodeType:
    """So that an error can show its line. Cloudpickle would drop even the name of the file."""
    code = marshal.loads(marshalled)
    linecache.cache[code.co_filename] = (0, None, lines, code.co_filename)
    return code


def _cached(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)


def _compiled_once(key: str, rebuild: Callable[..., Any], recipe: Any, uses_disk: bool) -> Any:
    if key not in _compiled:
        _compiled[key] = rebuild(recipe)
        if uses_disk:
            with suppress(RuntimeError, OSError):  # this machine lacks the function's file
                _compiled[key].enable_caching()
    return _compiled[key]


@functools.lru_cache(maxsize=2)  # runs arrive problem by problem, and a problem holds its matrix and neighbour lists
def _unpacked_problem(pickled: bytes) -> Problem:
    return pickle.loads(pickled)


@contextmanager
def _importing(modules: dict[str, ModuleType]) -> Iterator[None]:
    """Let imports find the caller's modules, and none of the user's that this process has imported before."""
    with _import_lock:
        before = {name: sys.modules.pop(name) for name in {*own_modules(), *modules} & sys.modules.keys()}
        sys.modules.update(modules)
        importlib.invalidate_caches()
        try:
            yield
        finally:
            for name in {*own_modules(), *modules}:
                sys.modules.pop(name, None)
            sys.modules.update(before)
