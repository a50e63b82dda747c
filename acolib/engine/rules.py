"""`step_rule`: a user's function, compiled into the ants' step."""

from __future__ import annotations

import contextlib
import copy
import functools
import hashlib
import inspect
import os
import re
from collections.abc import Callable
from pathlib import Path
from types import CellType, CodeType, FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np

from ..kernels import stepping
from ..kernels.jit import Array, entry_for, kernel
from ..kernels.rule_ant import Ant
from ..usercode.bytecode import essence
from ..usercode.recompilation import Watch, helper_of, read_by, refresh, snapshot
from ..usercode.tracebacks import compilation_fault, located

_NUMBERS = (int, float, np.number, np.bool_)
_FIXED = re.compile(r"(builtins|math|numpy|numba\.core\.registry|acolib\.kernels)\b")  # modules that no user edits
_KEPT_WALKS = 200  # in memory, and on disk
_compile_part = numba.njit(
    boundscheck=True, _nrt=True, error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
)

# By what the compiler would read, so that a rule that is defined again, or unpickled, is not compiled again.
_walks: dict[Any, Callable[..., int]] = {}


def step_rule(function: Callable[..., Any] | None = None, *, compiled: bool = True) -> Any:
    """Decorates `f(ant, *data)`, which edits `ant.weights` or returns the city to take.

    Call the result with the data, which is numbers and arrays, and pass that to `colony.build` as `rule`.
    Numba compiles the rule on first use. With `@step_rule(compiled=False)` it runs as plain Python, for a debugger.
    """
    if function is None:
        return functools.partial(step_rule, compiled=compiled)
    function = getattr(function, "py_func", function)
    if not isinstance(function, FunctionType) or not function.__code__.co_argcount:
        raise ValueError(f"step_rule takes a function of the ant and its data, not {function!r}")
    return StepRule(function, compiled)


class StepRule:
    __name__: str
    __wrapped__: Any

    def __init__(self, function: FunctionType, compiled: bool) -> None:
        functools.update_wrapper(self, function)
        self._compiled = compiled
        self._signature = inspect.signature(function)

    def __call__(self, *data: Any, **named: Any) -> BoundRule:
        if named or len(data) + 1 != self.__wrapped__.__code__.co_argcount:
            try:
                bound = self._signature.bind(None, *data, **named)
            except TypeError as error:
                raise ValueError(f"the rule {self.__name__}{self._signature} cannot take this data: {error}") from None
            bound.apply_defaults()
            data = bound.args[1:]
        return BoundRule(self.__wrapped__, tuple(_checked_datum(self.__name__, each) for each in data), self._compiled)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle would look for the function under its name, and find this object there.
        return StepRule, (self.__wrapped__, self._compiled)

    def __repr__(self) -> str:
        return f"<step rule {self.__name__}>"


class BoundRule(NamedTuple):
    function: Any
    data: tuple[Any, ...]
    compiled: bool
    reading: tuple[Any, ...] = ()  # its code and all that it reads, as of this build

    @property
    def name(self) -> str:
        return self.function.__name__

    def can_edit(self, *matrices: Array) -> bool:
        """Compiled code reaches nothing but its data."""
        return not self.compiled or any(_can_write(self.data, matrix) for matrix in matrices)

    def watched(self, watch: Watch) -> BoundRule:
        if not self.compiled:
            return self
        reading = snapshot([self.function])
        watch.count(self.function, reading)
        return BoundRule(self.function, self.data, True, reading)

    def walk(self, state: stepping.Walk, paths: Array, options: Array, first_step: int, end: int) -> int:
        arguments = (state, paths, options, first_step, end, self.data)
        if not self.compiled:
            return _walk_with(self.function)(*arguments)
        key = (_kind(self.data), self.reading or self.function)
        walk = _walks.get(key)
        if walk is None:
            if len(_walks) >= _KEPT_WALKS:
                _walks.clear()
            walk = _walks[key] = self._compiled_walk(state, arguments)
        try:
            return walk(*arguments)
        except Exception as error:
            ant = last_seen(state)
            fault = located(error, self.function, ant, *copy.deepcopy(self.data))
        fault.add_note(f"It was raised by the step rule {self.name}, for ant {ant.number} at step {ant.step}.")
        raise fault

    def _compiled_walk(self, state: stepping.Walk, arguments: tuple[Any, ...]) -> Callable[..., int]:
        """The walk with the rule in it. It goes to the disk cache if its name means the same in every process."""
        refresh(self.function)  # for the functions that it calls through a module
        reading = snapshot([self.function])
        parts = [essence(part) if isinstance(part, CodeType) else part for part in reading]
        spelling = re.sub(r"(?<=\w) at 0x\w+>", "", repr((_kind(self.data), parts)))
        name = "rule_" + hashlib.sha256(spelling.encode()).hexdigest()[:20]
        rule = _twin(self.function, name, {})
        walk = _walk_with(rule)
        walk.__qualname__ = name
        walk.__module__ = __name__  # only kernels announce that they compile once
        compiled: Any = kernel(walk, cached=all(map(_is_fixed, reading)))
        _prune(compiled.stats.cache_path)
        with contextlib.suppress(Exception):  # the rule alone gives a clearer error
            return entry_for(compiled, arguments)
        try:
            entry_for(rule, (last_seen(state), *self.data))
        except Exception as error:
            raise ValueError(
                f"the rule {self.name} {compilation_fault(error, self.function)}\n"
                "A rule may use numbers, arrays, most of NumPy, and functions of yours that keep to those. "
                "With @step_rule(compiled=False) it runs as plain Python."
            ) from None
        returned = rule.nopython_signatures[0].return_type
        raise ValueError(f"the rule {self.name} must return a city's number or nothing, but it returns {returned}")


def read_only(array: Array) -> Array:
    view = array.view()
    view.setflags(write=False)
    return view


def _can_write(datum: Any, matrix: Array) -> bool:
    if isinstance(datum, np.ndarray):
        return datum.flags.writeable and np.may_share_memory(datum, matrix)
    return isinstance(datum, tuple) and any(_can_write(part, matrix) for part in datum)


def _checked_datum(rule: str, value: Any) -> Any:
    if isinstance(value, _NUMBERS) or (type(value) is np.ndarray and value.dtype.kind in "biuf"):
        return value
    if isinstance(value, tuple) and (hasattr(value, "_fields") or any(np.ndim(part) for part in value)):
        parts = [_checked_datum(rule, part) for part in value]
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    with contextlib.suppress(ValueError):  # rows of unequal lengths
        array = np.asarray(value)
        if array.dtype.kind in "biuf":
            return array if isinstance(value, np.ndarray) else read_only(array)  # writing to a copy would be lost
    raise ValueError(f"the data of the rule {rule} must be numbers, arrays of numbers or tuples of them, not {value!r}")


def _kind(value: Any) -> Any:
    """What Numba tells apart, found far more quickly than by `numba.typeof`."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous or -flags.f_contiguous, flags.writeable
    return (type(value), *map(_kind, value)) if isinstance(value, tuple) else type(value)


def _is_fixed(part: Any) -> bool:
    """Whether a part of a snapshot means the same in every process. A module is there by its name."""
    home = getattr(part, "__module__", "numpy") if callable(part) else part  # a ufunc may name none
    return isinstance(part, bytes | int | CodeType) or bool(_FIXED.match(str(home)))


def _prune(folder: str | None) -> None:
    """Each edit of a rule leaves two files."""
    with contextlib.suppress(OSError, TypeError):  # another process has been quicker, or there is no folder
        files = sorted(Path(folder).glob("stepping.rule_*"), key=os.path.getmtime)  # type: ignore[arg-type]
        for file in files[: -2 * _KEPT_WALKS]:
            file.unlink()


def _twin(function: FunctionType, name: str, twins: dict[FunctionType, Any]) -> Any:
    """A compiled copy of a rule and its helpers, with bounds checks, and with today's values of all that they read."""
    if function not in twins:
        code = function.__code__
        scope = {"__name__": __name__}
        cells = {variable: CellType() for variable in code.co_freevars}
        copied = FunctionType(code, scope, None, function.__defaults__, tuple(cells.values()))
        copied.__qualname__ += name  # two cached walks must not hold different functions of one name
        twins[function] = _compile_part(copied)
        for variable, value in read_by(function).items():
            helper = None if hasattr(value, "ufunc") else helper_of(function, value)  # which takes arrays too
            scope[variable] = _twin(helper, name, twins) if helper else value
            if variable in cells:
                cells[variable].cell_contents = scope[variable]
    return twins[function]


def last_seen(state: stepping.Walk) -> Ant:
    """The ant as the rule last saw it."""
    number, step, _ = state.cursor.tolist()
    slot = number % len(state.options)
    paths = read_only(state.tours)
    path = paths[number, :step]
    count = state.offers[slot, stepping.COUNT]
    options = read_only(state.options[slot, :count])
    weights = state.weights[slot, :count]
    return Ant(number, step, int(path[-1]) if step else 0, path, paths, options, weights, state.random)


def _walk_with(rule: Any) -> Any:
    return FunctionType(stepping.walk.__code__, vars(stepping) | {"rule": rule})
