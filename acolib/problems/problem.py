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
from . import checks, metrics
from .cities import City, check_numbers, city_label, city_number
from .routes import checked_tour, leg_costs, objective_values

Pairs = tuple[tuple[int, int], ...]
Objective = Callable[[Array], float]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem:
    """An immutable TSP, ATSP or SOP. Make one with `acolib.load`, `from_points` or `from_matrix`."""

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

    def __post_init__(self) -> None:
        if self.names is not None:
            object.__setattr__(self, "names", tuple(map(str, self.names)))
        if self._matrix is not None:
            object.__setattr__(self, "_matrix", checks.checked_costs(self, self._matrix))
        if self.points is not None:
            object.__setattr__(self, "points", checks.checked_points(self, self.points))
        if self.heuristic is not None:
            heuristic = checks.checked_matrix(self.heuristic, self.n, "heuristic")
            object.__setattr__(self, "heuristic", checks.frozen(heuristic))
        object.__setattr__(self, "best_known", checked_number("best_known", self.best_known, low=0, optional=True))
        checks.check_precedence(self)

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        *,
        metric: str = "euclidean",
        names: Iterable[str] | None = None,
        name: str = "points",
        best_known: float | None = None,
    ) -> Problem:
        """Cities in the plane or in space, with unrounded distances.

        `metric="haversine"` takes (latitude, longitude) in degrees and gives great-circle kilometres.
        `names` are the cities'. `name` labels the problem in tables, and gaps are measured from `best_known`.
        """
        require_known("unknown metric", [metric], ("euclidean", "haversine"))
        rows = checks.real_numbers(points, "points")
        return cls(name=str(name), metric=metric, points=rows, names=names, best_known=best_known)  # type: ignore[arg-type]

    @classmethod
    def from_matrix(
        cls,
        costs: ArrayLike,
        *,
        names: Iterable[str] | None = None,
        name: str = "matrix",
        best_known: float | None = None,
    ) -> Problem:
        """`costs[i, j]` leads from i to j. `inf` is a missing arc, 0 a real one; the diagonal is ignored."""
        matrix = checks.real_numbers(costs, "costs")
        problem = cls(name=str(name), metric="explicit", _matrix=matrix, names=names, best_known=best_known)  # type: ignore[arg-type]
        if problem.n > 2 and np.triu(problem.costs).any() != np.tril(problem.costs).any():
            warnings.warn(
                "every cost on one side of the diagonal is 0, so those arcs are free; "
                "if this is half a chart, pass costs + costs.T",
                stacklevel=2,
            )
        return problem

    def as_path(self, start: City | None = None, end: City | None = None) -> Problem:
        """The same cities as an open path. Either end may be fixed, by number or by name."""
        first = None if start is None else city_number(self, start)
        last = None if end is None else city_number(self, end)
        check_numbers(self, [start, end])
        if first is not None and first == last and self.n > 1:
            raise ValueError(f"a path cannot start and end at {city_label(self, first)}: that is a closed tour")
        return replace(self, closed=False, start=first, end=last, best_known=None)

    def as_tour(self, start: City | None = None) -> Problem:
        """The same cities as a round trip, which is listed from `start` and counts precedence from there."""
        first = None if start is None else city_number(self, start)
        check_numbers(self, [start])
        has_same_optimum = self.closed and not self.precedence
        known = self.best_known if has_same_optimum else None
        return replace(self, closed=True, start=first, end=None, best_known=known)

    def with_precedence(self, pairs: Iterable[tuple[City, City]]) -> Problem:
        """Also require each (earlier, later) pair in that order. A closed tour counts from its start, or city 0."""
        numbered = list(self.precedence)
        given: list[City] = []
        for pair in pairs:
            if np.ndim(pair) != 1 or len(pair) != 2:
                raise ValueError(f"precedence takes (earlier, later) pairs, not {pair!r}")
            earlier, later = pair
            numbered.append((city_number(self, earlier), city_number(self, later)))
            given.extend(pair)
        check_numbers(self, given)
        return replace(self, precedence=tuple(dict.fromkeys(numbered)), best_known=None)

    def with_objective(self, function: Objective) -> Problem:
        """Minimise `function(tour)`, a number of at least 0 or `inf` for infeasible, instead of the sum of the costs.

        A closed tour arrives starting at city 0, or at its fixed start. The costs still give η and the neighbours.
        """
        if not callable(function):
            raise ValueError(f"an objective must be a function of a tour, not {function!r}")
        return replace(self, objective=function, best_known=None)

    def with_heuristic(self, matrix: ArrayLike) -> Problem:
        """Guide the ants by this n×n η instead of 1/d. Each city's candidates are then its heaviest arcs."""
        return replace(self, heuristic=matrix)  # type: ignore[arg-type]

    @property
    def n(self) -> int:
        """The number of cities."""
        return len(self.cost_data)

    @property
    def cost_data(self) -> Array:
        """What the metric reads: the matrix or the points."""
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
        """Whether a stretch of a tour may be turned round at no cost: symmetric, and without precedence."""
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
        """The cost, or objective, of a tour that lists each city once, by number or name. An invalid one is refused."""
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
        """Each name's city. None marks a name that several share."""
        numbers: dict[str, int | None] = {}
        for city, name in enumerate(self.names or ()):
            numbers[name] = None if name in numbers else city
        return numbers

    @cached_property
    def precedence_pairs(self) -> Array:
        """`precedence` as an array, with a row of (earlier, later) each."""
        return np.array(self.precedence, dtype=np.int32).reshape(-1, 2)


def _restore(values: dict[str, Any]) -> Problem:
    return Problem(**values)
