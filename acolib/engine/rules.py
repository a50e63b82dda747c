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
    """Decorate a function that takes part in every step of every ant.

    The function receives an :class:`Ant` and any data. It may edit ``ant.weights`` and return nothing, so that the
    colony chooses by the new weights. It may also return the number of any city that is still open.

    Parameters
    ----------
    function : callable
        A function ``f(ant, *data)``. The data may be numbers, arrays of numbers, or tuples of them.
    compiled : bool, default True
        Whether Numba compiles the function on first use. With False it runs as plain Python, which gives the same
        tours far more slowly, but works with a debugger.

    Returns
    -------
    callable
        Call it with the data alone, and pass the result to :meth:`Colony.build` as ``rule``.

    Notes
    -----
    The rule is not called for an ant's first city or for the cities of a prefix. If it sets every weight to 0, the
    usual weights are used. Once all of a city's candidates are visited, every open city is an option, and the ant
    takes the one with the largest weight. Returning a city that is not open, or leaving a weight that is negative or
    not finite, raises ``ValueError``. An index that is out of bounds raises ``IndexError``.

    A rule may use your own functions and global variables, and is compiled again when they change. A function that it
    reaches through a module needs ``@numba.njit``. Pass a number that changes during a run as data, because new data
    is compiled again only if its type is new. A run stops with an error at the fourth iteration that would compile.

    Examples
    --------
    >>> import acolib
    >>> from acolib.algorithms import AS
    >>> @acolib.step_rule
    ... def in_order(ant: acolib.Ant, n):
    ...     return (ant.city + 1) % n
    >>> colony = acolib.Colony("burma14", AS(), seed=1)
    >>> colony.build(1, rule=in_order(14), prefix=[0]).tour.tolist()
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]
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
