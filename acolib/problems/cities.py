"""Cities by number and by name."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .._checks import suggestion

if TYPE_CHECKING:
    from .problem import Problem

City = int | str  # a number from 0, or a name


def city_label(problem: Problem, city: int) -> str:
    """For messages."""
    return f"city {city}" if problem.names is None else repr(problem.names[city])


def check_numbers(problem: Problem, cities: Iterable[City | None]) -> None:
    """Where the stops have numbers of their own, one among those may not be meant as a position from 0."""
    numbers = [city for city in cities if not isinstance(city, str | None)]
    for prefix, labels in _labellings(problem).items():
        owners = {int(label): city for city, label in enumerate(labels) if label.isdecimal()}
        lowest = min(owners, default=problem.n)
        highest = max(owners, default=0)
        for number in numbers:
            if lowest <= number <= highest and owners.get(number) != number:
                owner = city_label(problem, owners[number]) if number in owners else "no stop"
                other = f", or '{prefix}{number}' for the second" if number in owners else ""
                raise ValueError(
                    f"{number} is {city_label(problem, number)} if counted from 0, but {owner} by the stops' own "
                    f"numbers; give names instead, or write 'city {number}' for the first meaning{other}"
                )


def city_number(problem: Problem, city: City) -> int:
    if isinstance(city, str):
        return _city_named(problem, city)
    if isinstance(city, bool) or not isinstance(city, int | np.integer) or not 0 <= city < problem.n:
        own = [f"{prefix}{city}" for prefix, labels in _labellings(problem).items() if str(city) in labels]
        hint = f"; write {own[0]!r} for the stop that has this number in your table" if own else ""
        raise ValueError(f"there is no city {city}: cities are numbered from 0 to {problem.n - 1}{hint}")
    return int(city)


def references(problem: Problem) -> dict[str, int | None]:
    """Every text that refers to a city. None marks one that fits several, and a city's name hides any other text."""
    found: dict[str, int | None] = {f"city {city}": city for city in range(problem.n)}
    for prefix, labels in _labellings(problem).items():
        if prefix:
            found |= numbers_of(f"{prefix}{label}" for label in labels)
    names_are_numbers = any(name.isdecimal() for name in problem.names or ())
    for labels in filter(None, (problem.ids, problem.row_labels)):
        for label, city in numbers_of(labels).items():
            if not (names_are_numbers and label.isdecimal()):
                found[label] = city if found.get(label, city) == city else None
    return found | problem.numbers_by_name


def numbers_of(labels: Iterable[str]) -> dict[str, int | None]:
    numbers: dict[str, int | None] = {}
    for city, label in enumerate(labels):
        numbers[label] = None if label in numbers else city
    return numbers


def _city_named(problem: Problem, text: str) -> int:
    if (number := problem.numbers_by_name.get(text)) is not None:
        return number
    if "references" not in problem.array_cache:
        problem.array_cache["references"] = references(problem)
    known = problem.array_cache["references"]
    if text not in known:
        hint = suggestion(text, problem.numbers_by_name) or f"; cities are numbered from 0 to {problem.n - 1}"
        raise ValueError(f"no city is named {text!r}{hint}")
    if known[text] is None:
        labellings = _labellings(problem)
        cities = [
            city
            for city in range(problem.n)
            if any(text in (labels[city], prefix + labels[city]) for prefix, labels in labellings.items())
        ]
        choices = " or ".join(repr(_unique_reference(problem, city, known)) for city in cities[:10])
        raise ValueError(f"several cities are named {text!r}; write {choices} for the one that you mean")
    return known[text]


def _unique_reference(problem: Problem, city: int, known: dict[str, int | None]) -> str:
    own = [prefix + labels[city] for prefix, labels in _labellings(problem).items()]
    return next((text for text in own if known[text] == city), f"city {city}")


def _labellings(problem: Problem) -> dict[str, tuple[str, ...]]:
    """The labels that the user's table gave the cities, by the prefix that selects them."""
    given = {"": problem.names, "id ": problem.ids, "index ": problem.row_labels}
    return {prefix: labels for prefix, labels in given.items() if labels}
