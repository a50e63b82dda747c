"""Cities and lengths in words. All of it is plain text, to be escaped where it is shown."""

import math
import re

import numpy as np

from ..kernels.jit import Array
from ..problems import CustomProblem, Problem

LONGEST_IN_TITLE = 30  # letters of a name
_CUSTOM_TERMS = {
    "tour": "solution",
    "tours": "solutions",
    "Tours": "Solutions",
    "city": "choice",
    "cities": "choices",
    "length": "objective",
    "edge": "choice",
    "edges": "choices",
    "arc": "choice",
    "arcs": "choices",
}


def city_name(problem: Problem, city: int, most: int | None = None) -> str:
    """Its name or else its number, cut to `most` letters."""
    name = str(city) if problem.names is None else problem.names[city]
    return name if most is None else shortened(name, most)


def shortened(text: str, most: int) -> str:
    """Cut to `most` letters."""
    return text if len(text) <= most else text[: most - 1] + "…"


def called(problem: Problem, city: int) -> str:
    """In a sentence."""
    return f"city {city}" if problem.names is None else problem.names[city]


def rounded(length: float, separator: str = ",") -> str:
    """Five digits, or all those before the point."""
    return f"{length:{separator}.0f}" if 1e4 <= abs(length) < 1e15 else f"{length:z{separator}.5g}"


def decimals(legs: Array) -> int:
    """For a column of these costs: enough for three digits of a usual one, and no more than any has."""
    usual = np.median(legs[legs > 0]) if legs.any() else 1
    most = max(0, 2 - math.floor(math.log10(usual)))
    return next((count for count in range(most) if np.array_equal(legs.round(count), legs)), most)


def unit(problem: Problem) -> str:
    """Of the costs. Only great circles have one that is known."""
    return "km" if isinstance(problem, Problem) and problem.metric == "haversine" else ""


def with_unit(problem: Problem, cost: float) -> str:
    return f"{rounded(cost, separator='')} {unit(problem)}".strip()


def score_name(problem: Problem | CustomProblem) -> str:
    """What `problem.length` gives."""
    return "length" if problem.objective is None else "objective"


def score_title(problem: Problem | CustomProblem) -> str:
    """The same, as the title of an axis."""
    return "Tour length" if problem.objective is None else "Objective"


def solution_name(problem: Problem | CustomProblem) -> str:
    """What an ant builds."""
    return "solution" if isinstance(problem, CustomProblem) else "tour"


def in_terms_of(problem: Problem | CustomProblem, label: str) -> str:
    """One of the library's labels, which are written for tours, in the words that suit this problem."""
    if not isinstance(problem, CustomProblem):
        return label
    return re.sub(r"\w+", lambda word: _CUSTOM_TERMS.get(word[0], word[0]), label)


def counted(count: float, one: str, many: str = "") -> str:
    return f"{count:,.0f} {one if count == 1 else many or one + 's'}"
