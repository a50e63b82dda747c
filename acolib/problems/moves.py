"""`moves`: a user's function that says which choices an ant may make next."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..usercode.compiling import AntFunction, read_only


def moves(function: Callable[..., Any] | None = None, *, compiled: bool = True) -> Any:
    """Decorate the function that lists an ant's next choices in a :class:`CustomProblem`.

    The function takes a :class:`CustomAnt` and any data. It calls ``ant.allow(choice)`` for each column of the
    pheromone matrix that the ant may choose next, and returns the row to read. The solution is complete when the
    function allows nothing.

    The function is called once before each choice and once after the last. It may depend only on its data and on
    the choices so far, because solutions are replayed. For that reason its data is read-only, and anything that it
    needs to remember belongs in ``ant.state``.

    Parameters
    ----------
    function : callable
        A function ``f(ant, *data)``. The data may be numbers, arrays of numbers, or tuples of them.
    compiled : bool, default True
        Whether Numba compiles the function on first use. With False it runs as plain Python, which is far slower,
        but works with a debugger and with any library.

    Returns
    -------
    callable
        Call it with the data alone, and pass the result to :class:`CustomProblem` as ``moves``.

    Examples
    --------
    >>> import acolib
    >>> @acolib.moves
    ... def any_order(ant: acolib.CustomAnt, jobs):
    ...     for job in range(jobs):
    ...         if not ant.used[job]:
    ...             ant.allow(job)
    ...     return len(ant.path)
    >>> any_order(5)
    <moves any_order, with its data>
    """
    if function is None:
        return functools.partial(moves, compiled=compiled)
    return Moves(function, compiled)


class Moves(AntFunction):
    decorator = "moves"
    role = "moves function"
    answer = "the row of the pheromone matrix, as a whole number"

    def __call__(self, *data: Any, **named: Any) -> BoundMoves:
        return BoundMoves(self.__wrapped__, self._checked_data(data, named), self._compiled)

    def __repr__(self) -> str:
        return f"<moves {self.__name__}>"


class BoundMoves(NamedTuple):
    function: Any
    data: tuple[Any, ...]
    compiled: bool

    def __repr__(self) -> str:
        return f"<moves {self.function.__name__}, with its data>"


def checked_moves(value: Any) -> BoundMoves:
    """A function that takes no data need not be called."""
    if isinstance(value, Moves):
        return value()
    if not isinstance(value, BoundMoves):
        raise ValueError(f"moves must be a function under @acolib.moves, called with its data, not {value!r}")
    return value


def read_only_data(value: Any) -> Any:
    if isinstance(value, tuple):
        parts = map(read_only_data, value)
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    return read_only(value) if isinstance(value, np.ndarray) else value
