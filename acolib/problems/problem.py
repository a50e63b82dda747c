"""A routing problem: cities, the costs between them, and what makes a tour valid."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import checked_number, require_known
from ..kernels.jit import Array
from ..usercode.recompilation import refresh
from ..usercode.tracebacks import hide_internal_frames
from . import checks, labels, metrics
from .cities import City, check_numbers, city_label, city_number, numbers_of
from .routes import checked_tour, leg_costs, objective_values

Pairs = tuple[tuple[int, int], ...]
Objective = Callable[[Array], float]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem:
    """A routing problem: a TSP, an asymmetric TSP or a sequential ordering problem.

    Make one with :func:`load`, :meth:`from_points` or :meth:`from_matrix`, and not with the constructor. A problem is
    immutable, so methods such as :meth:`as_path` return a changed copy. The parameters are available as attributes.

    Cities are numbered from 0, and you may refer to a city by its number or its name. If your table has numbers of its
    own, a number that could mean two cities is refused. Write ``"city 3"`` for a position from 0, ``"id 3"`` for a
    value in the table's id column, or ``"index 3"`` for a label in the index of a DataFrame.

    Parameters
    ----------
    name : str
        The label of the problem in tables and figures.
    metric : str
        How costs are found: "euclidean", "haversine", "explicit" for a matrix, or an ``EDGE_WEIGHT_TYPE`` of TSPLIB.
    points : numpy.ndarray, optional
        A row of coordinates for each city. Under the metric "explicit", they are used only for drawing.
    names : tuple of str, optional
        The name of each city.
    best_known : float, optional
        The best known length or objective value, from which gaps are measured.
    closed : bool, default True
        Whether a route returns to its first city.
    start, end : int, optional
        The fixed first city, and the fixed last city of an open path.
    precedence : tuple of tuple of int
        The precedence constraints, each as (earlier, later).
    _matrix : numpy.ndarray, optional
        The costs under the metric "explicit". Read them through :attr:`costs`.
    fixed_edges : tuple of tuple of int
        The edges that a TSPLIB file requires. :meth:`length` enforces them, and :func:`solve` refuses them.
    objective : callable, optional
        The function from :meth:`with_objective`.
    heuristic : numpy.ndarray, optional
        The matrix from :meth:`with_heuristic`.
    ids : tuple of str, optional
        The table's own number for each city.
    row_labels : tuple of str, optional
        The label of each city in the index of the DataFrame that it came from.

    Examples
    --------
    >>> import acolib
    >>> line = acolib.Problem.from_points([(0, 0), (1, 0), (3, 0), (7, 0)], names=["a", "b", "c", "d"])
    >>> line.length(["a", "b", "c", "d"])
    14.0
    >>> acolib.solve(line.as_path(start="b"), iterations=5, seed=1).tour.tolist()
    [1, 0, 2, 3]
    """

    name: str
    metric: str
    points: Array | None = None  # under the "explicit" metric they serve for drawing only
    names: tuple[str, ...] | None = None
    best_known: float | None = None
    closed: bool = True
    start: int | None = None
    end: int | None = None
    precedence: Pairs = ()
    _matrix: Array | None = None
    fixed_edges: Pairs = ()
    objective: Objective | None = None  # see `with_objective`
    heuristic: Array | None = None  # see `with_heuristic`
    ids: tuple[str, ...] | None = None  # the file's own numbers, which a position must not be mistaken for
    row_labels: tuple[str, ...] | None = None  # likewise, the index of a DataFrame

    def __post_init__(self) -> None:
        if self.names is not None:
            object.__setattr__(self, "names", tuple(map(str, self.names)))
        if self._matrix is not None:
            object.__setattr__(self, "_matrix", checks.checked_costs(self, self._matrix))
        if self.points is not None:
            object.__setattr__(self, "points", checks.checked_points(self, self.points))
        if self.heuristic is not None:
            heuristic = labels.checked_heuristic(self, self.heuristic)
            object.__setattr__(self, "heuristic", checks.frozen(heuristic))
        object.__setattr__(self, "best_known", checked_number("best_known", self.best_known, low=0, optional=True))
        checks.check_precedence(self)

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        *,
        metric: str | None = None,
        names: Iterable[str] | None = None,
        name: str = "points",
        best_known: float | None = None,
    ) -> Problem:
        """Make a problem from coordinates. Distances are not rounded.

        Parameters
        ----------
        points : array_like or DataFrame
            A row of two or three coordinates for each city. Columns with headings such as ``x``, ``y``, ``z``, ``lat``
            and ``lon`` may come in any order. Other columns are read in that order. For a table that holds more than
            coordinates, use :func:`load`.
        metric : {"euclidean", "haversine"}, optional
            "haversine" takes latitude and longitude in degrees, and gives great-circle kilometres. It is the default
            for columns with those headings. Otherwise the default is "euclidean".
        names : sequence of str, dict or Series, optional
            The names of the cities. A dict or a Series is matched with the labels of the rows. By default, the names
            are the labels of a DataFrame.
        name : str, default "points"
            The label of the problem in tables and figures.
        best_known : float, optional
            The best known length, from which gaps are measured.

        Returns
        -------
        Problem
            A closed tour through all the cities.

        Examples
        --------
        >>> import pandas as pd
        >>> import acolib
        >>> towns = pd.DataFrame({"lon": [2.35, -0.13], "lat": [48.86, 51.51]}, index=["Paris", "London"])
        >>> round(acolib.Problem.from_points(towns).length(["Paris", "London"]))
        687
        """
        if metric is not None:
            require_known("unknown metric", [metric], ("euclidean", "haversine"))
        cities, metric = labels.read_points(points, names, metric)
        return cls(
            name=str(name),
            metric=metric,
            points=cities.rows,
            names=cities.names,
            row_labels=cities.row_labels,
            best_known=best_known,
        )

    @classmethod
    def from_matrix(
        cls,
        costs: ArrayLike,
        *,
        names: Iterable[str] | None = None,
        name: str = "matrix",
        best_known: float | None = None,
    ) -> Problem:
        """Make a problem from a square matrix of costs.

        Parameters
        ----------
        costs : array_like or DataFrame
            ``costs[i, j]`` is the cost from city i to city j. An infinite or masked entry is a missing arc, while 0 is
            an arc that costs nothing. The diagonal is ignored. The columns of a DataFrame are matched with its rows
            by label. If one axis is numbered 0, 1, 2, ..., the cities keep those numbers.
        names : sequence of str, dict or Series, optional
            The names of the cities. A dict or a Series is matched with the labels of the rows. By default, the names
            are the labels of a DataFrame.
        name : str, default "matrix"
            The label of the problem in tables and figures.
        best_known : float, optional
            The best known length, from which gaps are measured.

        Returns
        -------
        Problem
            A closed tour through all the cities.

        Examples
        --------
        >>> import acolib
        >>> acolib.Problem.from_matrix([[0, 1, 5], [5, 0, 1], [1, 5, 0]]).length([0, 1, 2])
        3.0
        """
        cities = labels.read_costs(costs, names)
        problem = cls(
            name=str(name),
            metric="explicit",
            _matrix=cities.rows,
            names=cities.names,
            row_labels=cities.row_labels,
            best_known=best_known,
        )
        if problem.n > 2 and np.triu(problem.costs).any() != np.tril(problem.costs).any():
            warnings.warn(
                "every cost on one side of the diagonal is 0, so those arcs are free; "
                "if this is one half of a symmetric matrix, pass costs + costs.T",
                stacklevel=2,
            )
        return problem

    def as_path(self, start: City | None = None, end: City | None = None) -> Problem:
        """Turn the problem into an open path, which does not return to its first city.

        Parameters
        ----------
        start, end : int or str, optional
            The first and the last city, by number or by name. The solver chooses an end that is not given.

        Returns
        -------
        Problem
            A copy without a best known length.
        """
        first = None if start is None else city_number(self, start)
        last = None if end is None else city_number(self, end)
        check_numbers(self, [start, end])
        if first is not None and first == last and self.n > 1:
            raise ValueError(f"a path cannot start and end at {city_label(self, first)}: that is a closed tour")
        return replace(self, closed=False, start=first, end=last, best_known=None)

    def as_tour(self, start: City | None = None) -> Problem:
        """Turn the problem into a closed tour, or choose where the tour starts.

        Parameters
        ----------
        start : int or str, optional
            The city from which the tour is listed, and from which precedence constraints count. The default is city 0.

        Returns
        -------
        Problem
            A copy. It keeps the best known length if the problem was a closed tour without precedence constraints.
        """
        first = None if start is None else city_number(self, start)
        check_numbers(self, [start])
        has_same_optimum = self.closed and not self.precedence
        known = self.best_known if has_same_optimum else None
        return replace(self, closed=True, start=first, end=None, best_known=known)

    def with_precedence(self, pairs: Iterable[tuple[City, City]]) -> Problem:
        """Require that some cities are visited before others.

        On a closed tour, the order counts from the start of the problem, or from city 0.

        Parameters
        ----------
        pairs : iterable of tuple
            Each constraint as (earlier, later), by number or by name. Constraints that form a cycle are refused.

        Returns
        -------
        Problem
            A copy with these constraints in addition to any earlier ones, and without a best known length.
        """
        numbered = list(self.precedence)
        if hasattr(pairs, "columns"):
            raise ValueError("precedence takes (earlier, later) pairs; pass zip(frame['earlier'], frame['later'])")
        given: list[City] = []
        for pair in pairs:
            if np.ndim(pair) != 1 or len(pair) != 2:
                raise ValueError(f"precedence takes (earlier, later) pairs, not {pair!r}")
            earlier, later = pair
            numbered.append((city_number(self, earlier), city_number(self, later)))
            given.extend(pair)
        check_numbers(self, given)
        return replace(self, precedence=tuple(dict.fromkeys(numbered)), best_known=None)

    def with_objective(self, function: Objective, *, best_known: float | None = None) -> Problem:
        """Minimise a function of the tour instead of the sum of its costs.

        The costs still provide the heuristic values and the candidate lists. Local search also works with the costs,
        and its result is kept only if the objective is no worse.

        Parameters
        ----------
        function : callable
            A plain or Numba function that takes an array of cities. It returns a number of at least 0, or ``inf`` for
            an infeasible tour. A closed tour begins at the start of the problem, or at city 0. The function gets a
            copy of the tour, and is not called for a tour that uses a missing arc.
        best_known : float, optional
            The best known value of this objective, from which gaps are measured.

        Returns
        -------
        Problem
            A copy on which every reported length is the value of the function.
        """
        if not callable(function):
            raise ValueError(f"an objective must be a function of a tour, not {function!r}")
        return replace(self, objective=function, best_known=best_known)

    def with_heuristic(self, matrix: ArrayLike) -> Problem:
        """Guide the ants by your own heuristic values η instead of the inverse costs.

        The candidates of a city are then the arcs with the largest η. Missing arcs remain the last resort, whatever
        values the matrix has for them.

        Parameters
        ----------
        matrix : array_like or DataFrame
            An n×n matrix of finite numbers of at least 0. The diagonal is ignored, and a masked entry counts as 0.
            The labels of a DataFrame are matched with the names or numbers of the cities.

        Returns
        -------
        Problem
            A copy with this heuristic.
        """
        return replace(self, heuristic=matrix)  # type: ignore[arg-type]

    @property
    def n(self) -> int:
        """The number of cities."""
        return len(self.cost_data)

    @property
    def cost_data(self) -> Array:
        """The array from which the metric finds the costs: the cost matrix or the points."""
        data = self.points if self._matrix is None else self._matrix
        assert data is not None
        return data

    @property
    def first_city(self) -> int | None:
        """The city at which every tour must begin, if there is one."""
        if self.start is None and self.closed and self.precedence:
            return 0
        return self.start

    @cached_property
    def symmetric(self) -> bool:
        """Whether every arc costs the same in both directions."""
        return self._matrix is None or bool(np.array_equal(self._matrix, self._matrix.T))

    @cached_property
    def reversible(self) -> bool:
        """Whether a segment of a tour can be reversed freely: the costs are symmetric, with no precedence."""
        return self.symmetric and not self.precedence

    @cached_property
    def costs(self) -> Array:
        """The read-only n×n cost matrix, built on first use."""
        if self._matrix is not None:
            return self._matrix
        checks.require_matrices(self, 8, "a cost matrix", self.heuristic)
        cities = np.arange(self.n)
        costs = metrics.costs_between(self.metric, self.cost_data, cities, cities)
        return checks.frozen(costs)

    @hide_internal_frames
    def length(self, tour: Iterable[City]) -> float:
        """Compute the length of a tour, or its objective value if the problem has an objective.

        Parameters
        ----------
        tour : sequence of int or str
            Every city once, by number or by name. A tour that violates a constraint or uses a missing arc is refused.

        Returns
        -------
        float
            The length, which includes the arc back to the first city if the tour is closed.
        """
        cities = checked_tour(self, tour)
        legs = leg_costs(self, cities)
        if np.isinf(legs).any():
            leg = int(np.isinf(legs).argmax())
            a = city_label(self, cities[leg])
            b = city_label(self, cities[(leg + 1) % self.n])
            raise ValueError(f"the tour uses the missing arc from {a} to {b}")
        if self.objective is not None:
            refresh(self.objective)
            return objective_values(self, cities[None])[0]
        return math.fsum(legs.tolist())

    def __repr__(self) -> str:
        symmetry = "symmetric" if self.symmetric else "asymmetric"
        shape = "tour" if self.closed else "path"
        text = f"{self.name}: {self.n:,} cities, {symmetry} {shape}, {self.metric}"
        if self.precedence:
            text += f", {len(self.precedence):,} precedence pairs"
        if self.objective is not None:
            text += f", objective {getattr(self.objective, '__name__', 'given')}"
        if self.heuristic is not None:
            text += ", own heuristic"
        if self.best_known is not None:
            text += f", best known {self.best_known:.10g}"
        return f"<Problem {text}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers get the fields alone, not the cached matrix, and freeze their arrays again.
        return _restore, ({field.name: getattr(self, field.name) for field in fields(self)},)

    @cached_property
    def array_cache(self) -> dict[str, Any]:
        """Where the engine keeps the arrays that all runs on this problem share. It is not for users."""
        return {}

    @cached_property
    def numbers_by_name(self) -> dict[str, int | None]:
        """The number of the city for each name. None marks a name that several cities share."""
        return numbers_of(self.names or ())

    @cached_property
    def precedence_pairs(self) -> Array:
        """The precedence constraints as an array, with a row of (earlier, later) for each."""
        return np.array(self.precedence, dtype=np.int32).reshape(-1, 2)


def _restore(values: dict[str, Any]) -> Problem:
    return Problem(**values)
