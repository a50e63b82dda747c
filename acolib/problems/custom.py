"""`CustomProblem`: a problem whose solutions are sequences of choices, and need not be tours."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import checked_number
from ..kernels.jit import Array
from ..usercode.recompilation import refresh
from ..usercode.tracebacks import hide_internal_frames
from . import checks
from .moves import BoundMoves, checked_moves
from .objectives import values_of
from .walker import Walker

_OF_ROUTES = ("costs", "points", "metric", "symmetric", "closed", "start", "end", "precedence")


class NotARoutingProblem(AttributeError, ValueError):
    """Bad input, and also what Python raises for a missing attribute."""


@dataclass(frozen=True, eq=False, repr=False, init=False)
class CustomProblem:
    """A problem that is not a tour, such as a shortest path, a subset, a schedule or an assignment.

    An ant builds a solution as a sequence of choices. Before each choice, ``moves`` tells it which columns of the
    pheromone matrix it may choose and which row to read. The arguments are available as attributes. To change one,
    use ``dataclasses.replace``.

    Parameters
    ----------
    shape : tuple of int
        The rows and columns of the pheromone matrix. A choice is a column.
    moves : object
        A function under :func:`acolib.moves`, called with its data.
    objective : callable
        A plain or Numba function from an array of choices to the number that is minimised. The number must be at
        least 0, and ``inf`` for a dead end. Ants deposit its inverse.
    heuristic : array_like, optional
        The heuristic values η, in the shape of the pheromone matrix. They are all 1 by default. A choice whose η is 0
        is made only when all the allowed choices have that value. If the matrix has one row, a flat sequence will do.
    state : array_like, optional
        An array of which each ant gets its own copy, as ``ant.state``, to hold a position, a load or visited cells.
    improve : callable, optional
        A function from an array of choices to better choices. An algorithm with ``local_search="custom"`` calls it
        for each solution that is not a dead end. Its result must be a solution that ``moves`` allows.
    max_steps : int, optional
        The most choices in one solution. A longer solution is an error. The default is the larger side of ``shape``.
    name : str, default "custom"
        The problem's label in tables and figures.
    best_known : float, optional
        The best known value of the objective, from which gaps are measured.
    draw : callable, optional
        A function ``draw(choices, pheromone)`` for the live view. It returns SVG or HTML text, or a
        :class:`acolib.widgets.Chart`.

    Examples
    --------
    A knapsack that holds a weight of 10. The objective is minimised, so it is the inverse of the total value.

    >>> import numpy as np
    >>> import acolib
    >>> weights, values = np.array([5, 4, 6, 3]), np.array([10, 40, 30, 50])
    >>> @acolib.moves
    ... def pack(ant: acolib.CustomAnt, weights, capacity):
    ...     load = weights[ant.path].sum()
    ...     for item in range(len(weights)):
    ...         if not ant.used[item] and load + weights[item] <= capacity:
    ...             ant.allow(item)
    ...     return 0
    >>> knapsack = acolib.CustomProblem((1, 4), pack(weights, 10), lambda items: 1 / values[items].sum())
    >>> sorted(acolib.solve(knapsack, iterations=10, seed=1).tour.tolist())
    [1, 3]
    """

    shape: tuple[int, int]
    moves: BoundMoves
    objective: Callable[[Array], float]
    heuristic: Array | None
    state: Array | None
    improve: Callable[[Array], ArrayLike] | None
    max_steps: int
    name: str
    best_known: float | None
    draw: Callable[[Array, Array], Any] | None

    def __init__(
        self,
        shape: tuple[int, int],
        moves: Any,
        objective: Callable[[Array], float],
        *,
        heuristic: ArrayLike | None = None,
        state: ArrayLike | None = None,
        improve: Callable[[Array], ArrayLike] | None = None,
        max_steps: int | None = None,
        name: str = "custom",
        best_known: float | None = None,
        draw: Callable[[Array, Array], Any] | None = None,
    ) -> None:
        if np.shape(shape) != (2,):
            raise ValueError(
                f"shape must be the rows and columns of the pheromone matrix, as in (1, 20), not {shape!r}"
            )
        rows, columns = (checked_number("each side of shape", side, low=1, whole=True) for side in shape)
        for label, function in {"objective": objective, "improve": improve, "draw": draw}.items():
            if not callable(function) and (function is not None or label == "objective"):
                raise ValueError(f"{label} must be a function of the choices, not {function!r}")
        steps = max(rows, columns) if max_steps is None else max_steps
        values = {
            "shape": (rows, columns),
            "moves": checked_moves(moves),
            "objective": objective,
            "heuristic": None if heuristic is None else checks.frozen(checked_table(heuristic, (rows, columns))),
            "state": None if state is None else _checked_state(state),
            "improve": improve,
            "max_steps": checked_number("max_steps", steps, low=1, whole=True),
            "name": str(name),
            "best_known": checked_number("best_known", best_known, low=0, optional=True),
            "draw": draw,
        }
        for field, value in values.items():
            object.__setattr__(self, field, value)

    @property
    def n(self) -> int:
        """The number of columns. Algorithms use it where they would use the number of cities."""
        return self.shape[1]

    @hide_internal_frames
    def length(self, tour: Iterable[int]) -> float:
        """Compute the objective of a solution.

        Parameters
        ----------
        tour : sequence of int
            The choices in order. They are refused if ``moves`` does not allow them, or allows more after them.

        Returns
        -------
        float
            The objective's value.
        """
        refresh(self.objective)
        return values_of(self.objective, Walker(self).replay([tour]).solutions())[0]

    @hide_internal_frames
    def rows(self, tour: Iterable[int]) -> Array:
        """Find the row of the pheromone matrix in which each choice of a solution is made.

        Parameters
        ----------
        tour : sequence of int
            The choices of a complete solution, in order.

        Returns
        -------
        numpy.ndarray
            A row for each choice. On a grid, for example, these are the cells that the path leaves.
        """
        walked = Walker(self).replay([tour])
        return walked.rows[0, : walked.sizes[0]].astype(np.int64)

    def __getattr__(self, name: str) -> Any:
        if name in _OF_ROUTES:
            raise NotARoutingProblem(
                f"this needs a routing problem, because it reads problem.{name}. "
                f"{self.name} is a CustomProblem, which has neither tours nor distances"
            )
        field = name.removeprefix("with_")
        advice = f"; use dataclasses.replace(problem, {field}=...)" if field in ("heuristic", "objective") else ""
        raise AttributeError(f"a CustomProblem has no attribute {name!r}{advice}")

    def __repr__(self) -> str:
        known = "" if self.best_known is None else f", best known {self.best_known:.10g}"
        rows, columns = self.shape
        return f"<CustomProblem {self.name}: {rows:,}×{columns:,} trails, moves {self.moves.function.__name__}{known}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers freeze the arrays again.
        return _restore, ({field.name: getattr(self, field.name) for field in fields(self)},)


def checked_table(values: ArrayLike, shape: tuple[int, ...], what: str = "heuristic") -> Array:
    """A copy, if it has the shape of the pheromone matrix and every entry is a finite number of at least 0."""
    matrix = np.array(checks.real_numbers(values, f"the {what} matrix"), order="C", ndmin=2 if shape[0] == 1 else 0)
    if matrix.shape != shape:
        raise ValueError(f"the {what} matrix must have the shape of the pheromone matrix, {shape}, not {matrix.shape}")
    checks.check_entries(matrix, what)
    return matrix


def _checked_state(state: ArrayLike) -> Array:
    array = np.array(state, order="C", ndmin=1)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"state must be an array of numbers, not {state!r}")
    array.flags.writeable = False
    return array


def _restore(values: dict[str, Any]) -> CustomProblem:
    return CustomProblem(**values)
