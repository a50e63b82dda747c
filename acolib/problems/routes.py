"""One route on a problem: whether it is valid, and what it costs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..kernels.jit import Array
from . import metrics
from .cities import City, city_label, city_number
from .labels import as_label
from .objectives import values_of

if TYPE_CHECKING:
    from .problem import Problem


def objective_values(problem: Problem, cities: Array) -> list[float]:
    """The objective of each row of valid tours. It gets a copy, which it is free to change."""
    assert problem.objective is not None
    tours = cities.astype(np.int64)
    first = problem.start or 0
    if problem.closed and (tours[:, 0] != first).any():
        places = np.argmax(tours == first, axis=1)[:, None] + np.arange(problem.n)
        tours = np.take_along_axis(tours, places % problem.n, axis=1)
    return values_of(problem.objective, tours)


def leg_costs(problem: Problem, cities: Array) -> Array:
    """The cost of each arc of a tour, in order."""
    origins = cities if problem.closed else cities[:-1]
    following = np.roll(cities, -1)[: len(origins), None]
    return metrics.costs_between(problem.metric, problem.cost_data, origins, following)[:, 0]


def city_numbers(problem: Problem, cities: Any, what: str) -> Array:
    if np.ma.is_masked(cities):
        raise ValueError(f"{what} has masked entries")
    if hasattr(cities, "get_loc") and (problem.row_labels or problem.names):  # a pandas Index holds labels
        own = {as_label(label) for label in problem.row_labels or problem.names or ()}
        if own.issuperset(labels := list(map(as_label, cities))):
            cities = [f"index {label}" for label in labels] if problem.row_labels else labels
    is_plain = isinstance(cities, np.ndarray) and cities.ndim == 1 and cities.dtype.kind in "iu"
    if not is_plain or ((cities < 0) | (cities >= problem.n)).any():
        cities = np.array([city_number(problem, city) for city in cities])
    return np.array(cities, dtype=np.int32)


def checked_part(problem: Problem, cities: Any, what: str = "this part of a tour") -> Array:
    """The cities as numbers, if none comes twice."""
    cities = city_numbers(problem, cities, what)
    visits = np.bincount(cities, minlength=1)
    if visits.max() > 1:
        raise ValueError(f"{what} visits {city_label(problem, int(visits.argmax()))} more than once")
    return cities


def checked_tour(problem: Problem, tour: Iterable[City]) -> Array:
    """The tour as city numbers, if it keeps every rule but that of missing arcs."""
    if hasattr(tour, "columns"):
        raise ValueError("a tour is a sequence of cities, not a table; pass one column, such as route['city']")
    if isinstance(tour, str | set | frozenset | Mapping) or not isinstance(tour, Iterable):
        raise ValueError(f"a tour is a sequence of cities, not {tour!r}")
    cities = checked_part(problem, tour, "the tour")
    if len(cities) < problem.n:
        left_out = np.setdiff1d(range(problem.n), cities)
        raise ValueError(f"the tour leaves out {city_label(problem, left_out[0])}")
    for verb, city, index in (("start", problem.start, 0), ("end", problem.end, -1)):
        if city is not None and not problem.closed and cities[index] != city:
            raise ValueError(f"the path must {verb} at {city_label(problem, city)}")
    if problem.precedence or problem.fixed_edges:
        _check_order(problem, cities.argsort())
    return cities


def repair_order(problem: Problem, cities: Array) -> Array:
    """Rows of cities, turned to the problem's start. A city that violates a precedence constraint moves later."""
    place = cities.argsort().T * 1.0  # a row per city
    if problem.first_city is not None:
        place = (place - place[problem.first_city]) % problem.n
    earlier, later = problem.precedence_pairs.T
    while (place[later] <= place[earlier]).any():
        np.maximum.at(place, later, place[earlier] + 1 / problem.n)
    if problem.end is not None:
        place[problem.end] = np.inf
    return place.T.argsort(kind="stable")


def _check_order(problem: Problem, position: Array) -> None:
    if problem.closed:
        position = (position - position[problem.start or 0]) % problem.n
    earlier, later = problem.precedence_pairs.T
    broken = problem.precedence_pairs[position[earlier] > position[later]]
    if len(broken):
        a, b = broken[0]
        raise ValueError(f"{city_label(problem, a)} must come before {city_label(problem, b)}")
    for a, b in problem.fixed_edges:
        if abs(position[a] - position[b]) not in (1, problem.n - 1 if problem.closed else 1):
            raise ValueError(f"the tour lacks the fixed edge of {city_label(problem, a)} and {city_label(problem, b)}")
