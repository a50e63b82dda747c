"""Compiling a user's function of an ant and its data into one of the kernels' loops."""

from __future__ import annotations

import contextlib
import functools
import inspect
import os
import re
from collections.abc import Callable, Hashable
from pathlib import Path
from types import CellType, CodeType, FunctionType
from typing import Any, ClassVar

import numba
import numpy as np

from ..kernels.jit import Array, entry_for, kernel
from .numba_internals import StencilFunc, overloads
from .recompilation import helper_of, read_by, refresh, snapshot, stable_hash
from .tracebacks import compilation_fault

_NUMBERS = (int, float, np.number, np.bool_)
_FIXED = re.compile(r"(builtins|math|numpy|numba\.core\.registry|acolib\.kernels)\b")  # modules that no user edits
_KEPT_LOOPS = 200  # in memory, and on disk
_compile_part = numba.njit(
    boundscheck=True, _nrt=True, error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
)

# By what the compiler would read, so that a function that is defined again, or unpickled, is not compiled again.
_loops: dict[Any, Callable[..., int]] = {}


class AntFunction:
    """A decorated `f(ant, *data)`, which is called with its data alone."""

    __name__: str
    __wrapped__: Any
    decorator: ClassVar[str]  # its name in acolib
    role: ClassVar[str]  # what messages call such a function
    answer: ClassVar[str]  # what it must return

    def __init__(self, function: Any, compiled: bool) -> None:
        function = getattr(function, "py_func", function)
        if not isinstance(function, FunctionType) or not function.__code__.co_argcount:
            raise ValueError(f"{self.decorator} takes a function of the ant and its data, not {function!r}")
        functools.update_wrapper(self, function)  # type: ignore[arg-type]
        self._compiled = compiled
        self._signature = inspect.signature(function)

    def _checked_data(self, data: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        name = f"the {self.role} {self.__name__}"
        if named or len(data) + 1 != self.__wrapped__.__code__.co_argcount:
            try:
                bound = self._signature.bind(None, *data, **named)
            except TypeError as error:
                raise ValueError(f"{name}{self._signature} cannot take this data: {error}") from None
            bound.apply_defaults()
            data = bound.args[1:]
        return tuple(_checked_datum(name, each) for each in data)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle would look for the function under its name, and find this object there.
        return type(self), (self.__wrapped__, self._compiled)

    @classmethod
    def compiled_loop(
        cls,
        loop: Any,
        function: FunctionType,
        kinds: Hashable,
        reading: tuple[Any, ...],
        arguments: tuple[Any, ...],
        example: Callable[[], tuple[Any, ...]],
    ) -> Callable[..., int]:
        """The machine code of a loop that calls the function as `rule`.

        `kinds` stands for the arguments' types, and `reading` is a snapshot of all that the function reads. If the loop
        does not compile, the function is compiled alone, for the arguments that `example` gives, to find the reason.
        """
        key = (loop, kinds, reading or function)
        if (compiled := _loops.get(key)) is None:
            if len(_loops) >= _KEPT_LOOPS:
                _loops.clear()
            compiled = _loops[key] = cls._compile(loop, function, kinds, arguments, example)
        return compiled

    @classmethod
    def _compile(
        cls,
        loop: Any,
        function: FunctionType,
        kinds: Hashable,
        arguments: tuple[Any, ...],
        example: Callable[[], tuple[Any, ...]],
    ) -> Callable[..., int]:
        """The loop goes to the disk cache if its name means the same in every process."""
        refresh(function)  # for the functions that it calls through a module
        reading = snapshot([function])
        name = "rule_" + stable_hash((cls.decorator, kinds, *reading))
        rule = _compiled_copy(function, name, {})
        joined = loop_with(loop, rule)
        joined.__qualname__ = name
        joined.__module__ = __name__  # only kernels announce that they compile once
        compiled: Any = kernel(joined, cached=all(map(_is_fixed, reading)))
        _prune(compiled.stats.cache_path)
        with contextlib.suppress(Exception):  # the function alone gives a clearer error
            return entry_for(compiled, arguments)
        subject = f"the {cls.role} {function.__name__}"
        try:
            entry_for(rule, example())
        except Exception as error:
            raise ValueError(
                f"{subject} {compilation_fault(error, function)}\n"
                f"A {cls.role} may use numbers, arrays, most of NumPy, and functions of yours that keep to those. "
                f"With @{cls.decorator}(compiled=False) it runs as plain Python."
            ) from None
        returned = rule.nopython_signatures[0].return_type
        raise ValueError(f"{subject} must return {cls.answer}, but it returns {returned}")


def loop_with(loop: Any, rule: Any) -> Any:
    """A copy of a loop in plain Python, in which the name `rule` means this function."""
    return FunctionType(loop.__code__, loop.__globals__ | {"rule": rule})


def read_only(array: Array) -> Array:
    view = array.view()
    view.setflags(write=False)
    return view


def kind_of(value: Any) -> Any:
    """What Numba tells apart, found far more quickly than by `numba.typeof`."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous or -flags.f_contiguous, flags.writeable
    return (type(value), *map(kind_of, value)) if isinstance(value, tuple) else type(value)


def _checked_datum(owner: str, value: Any) -> Any:
    if isinstance(value, _NUMBERS) or (type(value) is np.ndarray and value.dtype.kind in "biuf"):
        return value
    if isinstance(value, tuple) and (hasattr(value, "_fields") or any(np.ndim(part) for part in value)):
        parts = [_checked_datum(owner, part) for part in value]
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    if np.ma.is_masked(value):
        raise ValueError(f"the data of {owner} has masked entries; give them values with its method filled()")
    with contextlib.suppress(ValueError):  # rows of unequal lengths
        array = np.asarray(value)
        if array.dtype.kind in "biuf":
            return array if isinstance(value, np.ndarray) else read_only(array)  # writing to a copy would be lost
    raise ValueError(f"the data of {owner} must be numbers, arrays of numbers or tuples of them, not {value!r}")


def _is_fixed(part: Any) -> bool:
    """Whether a part of a snapshot means the same in every process. A module is there by its name."""
    home = getattr(part, "__module__", "numpy") if callable(part) else part  # a ufunc may name none
    return isinstance(part, bytes | int | CodeType) or bool(_FIXED.match(str(home)))


def _prune(folder: str | None) -> None:
    """Each edit of a function leaves two files."""
    with contextlib.suppress(OSError, TypeError):  # another process has been quicker, or there is no folder
        files = sorted(Path(folder).glob("*.rule_*"), key=os.path.getmtime)  # type: ignore[arg-type]
        for file in files[: -2 * _KEPT_LOOPS]:
            file.unlink()


def _compiled_copy(function: FunctionType, name: str, copies: dict[FunctionType, Any]) -> Any:
    """A function and its helpers, with bounds checks, and with today's values of all that they read."""
    if function not in copies:
        code = function.__code__
        scope = {"__name__": __name__}
        cells = {variable: CellType() for variable in code.co_freevars}
        copied = FunctionType(code, scope, None, function.__defaults__, tuple(cells.values()))
        copied.__qualname__ += name  # two cached loops must not hold different functions of one name
        copies[function] = _compile_part(copied)
        for variable, value in read_by(function).items():
            # Numba treats these in ways of their own, which a copy of the Python function would lose.
            is_special = (
                hasattr(value, "ufunc") or isinstance(value, StencilFunc) or (callable(value) and overloads.of(value))
            )
            helper = None if is_special else helper_of(function, value)
            scope[variable] = _compiled_copy(helper, name, copies) if helper else value
            if variable in cells:
                cells[variable].cell_contents = scope[variable]
    return copies[function]
