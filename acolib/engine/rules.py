"""`step_rule`: a user's function, compiled into the ants' step."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..kernels import stepping
from ..kernels.jit import Array
from ..kernels.rule_ant import Ant
from ..usercode.compiling import AntFunction, kind_of, loop_with, read_only
from ..usercode.recompilation import Watch, snapshot
from ..usercode.tracebacks import located


def step_rule(function: Callable[..., Any] | None = None, *, compiled: bool = True) -> Any:
    """Decorates `f(ant, *data)`, which edits `ant.weights` or returns the city to take.

    Call the result with the data, which is numbers and arrays, and pass that to `colony.build` as `rule`.
    Numba compiles the rule on first use. With `@step_rule(compiled=False)` it runs as plain Python, for a debugger.
    """
    if function is None:
        return functools.partial(step_rule, compiled=compiled)
    return StepRule(function, compiled)


class StepRule(AntFunction):
    decorator = "step_rule"
    role = "rule"
    answer = "a city's number or nothing"

    def __call__(self, *data: Any, **named: Any) -> BoundRule:
        return BoundRule(self.__wrapped__, self._checked_data(data, named), self._compiled)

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
            return loop_with(stepping.walk, self.function)(*arguments)
        kinds = kind_of(self.data)
        walk = StepRule.compiled_loop(
            stepping.walk, self.function, kinds, self.reading, arguments, lambda: (last_seen(state), *self.data)
        )
        try:
            return walk(*arguments)
        except Exception as error:
            ant = last_seen(state)
            fault = located(error, self.function, ant, *copy.deepcopy(self.data))
        fault.add_note(f"It was raised by the step rule {self.name}, for ant {ant.number} at step {ant.step}.")
        raise fault


def _can_write(datum: Any, matrix: Array) -> bool:
    if isinstance(datum, np.ndarray):
        return datum.flags.writeable and np.may_share_memory(datum, matrix)
    return isinstance(datum, tuple) and any(_can_write(part, matrix) for part in datum)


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
